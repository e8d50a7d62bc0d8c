use super::*;
use crate::cell::{BlockSet, LANES, Lanes};

/// The state of a lone cell after some steps, with the scheme that its initial state asks for.
fn state_after(system: &System, steps: usize, step_ms: f64) -> CellState {
    let integrator = system.integrator(step_ms, &system.scheme(std::slice::from_ref(&system.initial)));
    let mut state = system.initial_state();
    (0..steps).for_each(|_| integrator.step(&mut state, &mut Vec::new()));
    state
}

fn after(system: &System, steps: usize, step_ms: f64) -> Vec<f64> {
    state_after(system, steps, step_ms).variables
}

#[test]
fn a_gate_is_exact_at_any_step_and_a_markov_chain_keeps_its_sum() {
    let cell = Builder::default();
    let v = cell.potential();
    cell.gate(0.1, 1.0 / (1.0 + (v / 20.0).exp()), 0.01 + (v / 30.0).exp());
    let [open, closed] = [1.0, 0.0].map(|initial| cell.variable(initial));
    let flow = (v / 50.0).exp() * open - 0.1 * closed;
    cell.set_rate(open, -flow);
    cell.set_rate(closed, flow);
    let variables = after(&cell.finish(-30.0, cell.constant(0.0)), 2, 0.5);
    let steady = 1.0 / (1.0 + (-1.5f64).exp());
    assert!((variables[0] - steady - (0.1 - steady) * (-1.0 / (0.01 + (-1f64).exp())).exp()).abs() < 1e-5);
    assert!(variables[2] > 0.3 && (variables[1] + variables[2] - 1.0).abs() < 1e-14, "{variables:?}");
}

#[test]
fn a_stiff_variable_that_is_no_gate_settles() {
    let cell = Builder::default();
    let y = cell.variable(1.1);
    cell.set_rate(y, 100.0 * (1.0 - y.powi(3)));
    assert!((after(&cell.finish(0.0, cell.constant(0.0)), 20, 0.1)[0] - 1.0).abs() < 1e-9);
}

#[test]
fn any_markov_chain_takes_the_backward_euler_step_with_or_without_its_conservation_law() {
    const STEP_MS: f64 = 0.1;
    let mut random = fastrand::Rng::with_seed(3);
    for size in 3..12 {
        // A one-way ring, with a few more transitions. Rates range from 0.01 to 10,000 per ms.
        let ring = (0..size).map(|from| [from, (from + 1) % size]);
        let others: Vec<[usize; 2]> = (0..size / 2).map(|_| [0; 2].map(|_| random.usize(..size))).collect();
        let mut generator = nalgebra::DMatrix::zeros(size, size);
        for (index, [from, to]) in ring.chain(others).enumerate() {
            let rate = if index == 1 { 1e4 } else { 10f64.powf(6.0 * random.f64() - 2.0) };
            generator[(to, from)] += rate;
            generator[(from, from)] -= rate;
        }
        let start = nalgebra::DVector::from_element(size, 1.0 / size as f64);
        let step = (nalgebra::DMatrix::identity(size, size) - &generator * STEP_MS).try_inverse().unwrap();
        let expected = step.pow(30) * &start;
        for stated in [size, size - 1] {
            let cell = Builder::default();
            let mut shares: Vec<Term> = (0..stated).map(|state| cell.variable(start[state])).collect();
            shares.push(shares.iter().fold(cell.constant(1.0), |rest, &share| rest - share));
            for to in 0..stated {
                let flows = (0..size).map(|from| generator[(to, from)] * shares[from]);
                cell.set_rate(shares[to], flows.fold(cell.constant(0.0), |sum, flow| sum + flow));
            }
            let ours = after(&cell.finish(0.0, cell.constant(0.0)), 30, STEP_MS);
            assert!(ours.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9), "{ours:?} {expected}");
        }
    }
}

#[test]
fn a_fast_buffer_keeps_all_calcium_and_does_not_slow_it() {
    for ions in [1, 2] {
        let cell = Builder::default();
        let [free, bound] = [1.0, 0.5].map(|initial| cell.variable(initial));
        let binding = 1e4 * (free.powi(ions) * (1.0 - bound) - bound);
        cell.set_rate(bound, binding);
        cell.set_rate(free, 0.1 - f64::from(ions) * binding);
        let [free, bound] = after(&cell.finish(0.0, cell.constant(0.0)), 100, 0.1)[..] else { panic!() };
        assert!((free + f64::from(ions) * (bound - 0.5) - 2.0).abs() < 1e-9, "{ions}: {free} {bound}");
        assert!((bound - 1.0 / (1.0 + free.powi(-(ions as i32)))).abs() < 1e-4, "{ions}: {free} {bound}");
    }
}

#[test]
fn a_potential_shares_its_charge_with_a_tubule_at_any_step() {
    let cell = Builder::default();
    let tubule = cell.variable(-60.0);
    let current = 1e3 * (cell.potential() - tubule);
    cell.set_rate(tubule, 3.0 * current);
    let state = state_after(&cell.finish(-80.0, -current), 5, 0.1);
    assert!((state.potential + 75.0).abs() < 1e-6 && (state.variables[0] + 75.0).abs() < 1e-6, "{state:?}");
}

#[test]
fn a_removable_singularity_is_smooth_however_it_is_written() {
    let cell = Builder::default();
    let (v, c) = (cell.potential(), cell.variable(2.0));
    cell.set_rate(c, cell.constant(0.0));
    let growth = (v / 13.0).exp();
    let [factored, multiplied_out] = [0.0; 2].map(|initial| cell.variable(initial));
    cell.set_rate(factored, v * (c * growth - 1.0) / (growth - 1.0));
    cell.set_rate(multiplied_out, (v * c * growth - v) / (growth - 1.0));
    for potential in [-0.03, -1e-3, 1e-3, 0.02] {
        let variables = after(&cell.finish(potential, cell.constant(0.0)), 1, 1.0);
        assert!(variables[1..].iter().all(|rate| (rate - 13.0).abs() < 0.1), "{potential}: {variables:?}");
    }
}

/// Of the potential and two variables, positive throughout.
fn random_formula<'a>(leaves: &[Term<'a>], depth: u32, random: &mut fastrand::Rng) -> Term<'a> {
    if depth == 0 {
        return leaves[random.usize(..leaves.len())] * (0.5 + random.f64());
    }
    let [a, b] = [0; 2].map(|_| random_formula(leaves, depth - 1, random));
    match random.u8(..8) {
        0 => a + b,
        1 => a * b,
        2 => a / b,
        3 => (1.0 + a).ln() + (-b).exp(),
        4 => a.pow(a.constant(1.7)) + b.pow(b.constant(-1.5)),
        5 => (a - b).apply(Unary::Abs) + a.apply(Unary::Atan),
        6 => 2.0 + a.cos() / (1.0 + b),
        _ => leaves[1].is_less(leaves[2]).select(a, b),
    }
}

#[test]
fn lone_cells_and_blocks_in_either_precision_agree_with_plain_evaluation() {
    let mut random = fastrand::Rng::with_seed(2);
    for count in (1..10).cycle().take(27) {
        let cell = Builder::default();
        let [x, y] = [0.0; 2].map(|initial| cell.variable(initial));
        let formula = random_formula(&[(cell.potential() / 100.0).exp(), x, y], 3, &mut random);
        let (by_x, by_potential) = (formula.derivative(x), formula.derivative(cell.potential()));
        let graph = cell.graph.borrow();
        let exact = |root: Id, [v, x, y]: [f64; 3]| {
            let mut values = vec![0.0; graph.nodes.len()];
            let leaf = |leaf| if let Node::Variable(index) = leaf { [x, y][index] } else { v };
            graph.evaluate(&graph.needed(&[root], |_| false), leaf, &mut values);
            values[root]
        };
        let mut lanes = |least: f32, range: f32| Lanes::of(|_| least + range * random.f32());
        let blocks: Vec<[Lanes; 3]> =
            (0..count).map(|_| [lanes(-80.0, 100.0), lanes(0.5, 1.0), lanes(0.5, 1.0)]).collect();
        let state = |block: usize, lane: usize| blocks[block].map(|values| f64::from(values[lane]));

        let (first @ [potential, x_value, y_value], integrator) =
            (state(0, 0), Integrator::new(&graph, &[formula.id, y.id, x.id]));
        let (mut lone, value) = (CellState { potential, variables: vec![x_value, y_value] }, exact(formula.id, first));
        integrator.step(&mut lone, &mut Vec::new());
        assert!((lone.potential / value - 1.0).abs() < 1e-4 && lone.variables == [y_value, x_value]);
        let slope = (exact(formula.id, [potential, x_value + 1e-7, y_value]) - value) / 1e-7;
        assert!((exact(by_x.id, first) - slope).abs() < 1e-4 * (slope.abs() + value));

        for (needs_doubles, parts) in [(false, 1), (true, 2)] {
            let stored = |values: &Lanes| [*values, Lanes::default()].into_iter().take(parts);
            let mut variables: Vec<Lanes> = blocks.iter().flat_map(|block| &block[1..]).flat_map(stored).collect();
            let (potentials, mut lines) =
                (Vec::from_iter(blocks.iter().map(|block| block[0])), vec![Line::default(); count]);
            let storage = Storage {
                most_unrest: f32::INFINITY,
                refused: &mut BlockSet::default(),
                potentials: &potentials,
                variables: &mut variables,
                lines: &mut lines,
                unrest: &mut potentials.clone(),
                shares: &[],
            };
            Kernel::new(&graph, &[formula.id, by_potential.id, x.id, y.id, x.id], needs_doubles)
                .step(BlockSet::first(count), storage);
            for (block, lane) in (0..count).flat_map(|block| (0..LANES).map(move |lane| (block, lane))) {
                let rate = lines[block].offsets[lane] + lines[block].slopes[lane] * potentials[block][lane];
                assert!((f64::from(rate) / exact(formula.id, state(block, lane)) - 1.0).abs() < 1e-3);
                assert_eq!(
                    [0, 1].map(|index| variables[(2 * block + index) * parts]),
                    [blocks[block][2], blocks[block][1]]
                );
            }
        }
    }
}
