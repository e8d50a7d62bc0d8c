//! Turns formulas into instructions on registers.
//!
//! Choosing what to do next costs a processor more than doing it. So instructions of one kind are put in runs, and a
//! simple result that is used only once becomes part of the instruction that uses it.

use std::collections::{BTreeMap, HashMap};

use super::graph::{Binary, Graph, Id, Node, Unary};
use crate::cell::elementary::Real;

pub(super) type Register = u32;

/// The first seven use an instruction's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Constant,
    /// The operand times the first number, plus the second.
    Linear,
    /// The first number over the sum of the operand and the second.
    Over,
    /// A linear function of the first operand plus the second operand, and times it.
    LinearSum,
    LinearProduct,
    /// A linear function of the product of two operands plus the third, and times it.
    ProductSum,
    TripleProduct,
    Unary(Unary),
    Binary(Binary),
    Select,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction<T> {
    pub(super) operands: [Register; 3],
    pub(super) numbers: [T; 2],
    pub(super) result: Register,
}

/// The first registers hold the potential, the variables, and then the values that are given.
#[derive(Clone)]
pub(in crate::cell) struct Code<T> {
    pub(super) runs: Vec<(Kind, Vec<Instruction<T>>)>,
    /// The register of each root in the end.
    pub(super) results: Vec<Register>,
    pub(super) registers: usize,
}

struct Operation {
    kind: Kind,
    operands: Vec<Id>,
    numbers: [f64; 2],
}

/// For a cell with so many `states`. `roots` are the nodes to compute, and `given` those that need no computing.
pub(super) fn compile<T: Real>(graph: &Graph, states: usize, roots: &[Id], given: &[Id]) -> Code<T> {
    let mut registers: HashMap<Id, Register> = given.iter().copied().zip(states as Register..).collect();
    let (mut operations, mut open) = (BTreeMap::new(), roots.to_vec());
    while let Some(id) = open.pop() {
        match graph.nodes[id] {
            Node::Potential => drop(registers.insert(id, 0)),
            Node::Variable(index) => drop(registers.insert(id, 1 + index as Register)),
            _ if registers.contains_key(&id) || operations.contains_key(&id) => {}
            node => open.extend(&operations.entry(id).or_insert(operation(graph, node)).operands),
        }
    }
    let mut uses_left: HashMap<Id, usize> = HashMap::new();
    for &id in operations.values().flat_map(|operation| &operation.operands).chain(roots) {
        *uses_left.entry(id).or_default() += 1;
    }

    absorb_operands(&mut operations, &uses_left);

    let (mut count, mut free) = ((states + given.len()) as Register, Vec::new());
    let mut runs: Vec<(Kind, Vec<Instruction<T>>)> = Vec::new();
    for id in in_runs(&operations) {
        let Operation { kind, operands: ids, numbers } = &operations[&id];
        let operands = std::array::from_fn(|index| ids.get(index).map_or(0, |id| registers[id]));
        for id in ids {
            if *uses_left.entry(*id).and_modify(|uses| *uses -= 1).or_default() == 0 {
                free.push(registers[id]);
            }
        }
        let result = free.pop().unwrap_or(count);
        count = count.max(result + 1);
        registers.insert(id, result);
        let instruction = Instruction { operands, numbers: numbers.map(T::of), result };
        match runs.last_mut() {
            Some((last, run)) if last == kind => run.push(instruction),
            _ => runs.push((*kind, vec![instruction])),
        }
    }
    Code { runs, results: roots.iter().map(|root| registers[root]).collect(), registers: count as usize }
}

fn operation(graph: &Graph, node: Node) -> Operation {
    let linear = |operand: Id, slope: f64, offset: f64| (Kind::Linear, vec![operand], [slope, offset]);
    let plain = |kind: Kind, operands: &[Id]| (kind, operands.to_vec(), [0.0; 2]);
    let (kind, operands, numbers) = match node {
        Node::Constant(bits) => (Kind::Constant, vec![], [f64::from_bits(bits), 0.0]),
        Node::Unary(function, a) => plain(Kind::Unary(function), &[a]),
        Node::Select(a, b, c) => plain(Kind::Select, &[a, b, c]),
        Node::Binary(operator, a, b) => match (operator, graph.value(a), graph.value(b)) {
            (Binary::Add, Some(number), _) => linear(b, 1.0, number),
            (Binary::Add, _, Some(number)) => linear(a, 1.0, number),
            (Binary::Subtract, Some(number), _) => linear(b, -1.0, number),
            (Binary::Subtract, _, Some(number)) => linear(a, 1.0, -number),
            (Binary::Multiply, Some(number), _) => linear(b, number, 0.0),
            (Binary::Multiply, _, Some(number)) => linear(a, number, 0.0),
            (Binary::Divide, Some(number), _) => (Kind::Over, vec![b], [number, 0.0]),
            (Binary::Add, ..) => (Kind::LinearSum, vec![a, b], IDENTITY),
            (Binary::Subtract, ..) => (Kind::LinearSum, vec![b, a], [-1.0, 0.0]),
            (Binary::Multiply, ..) => (Kind::LinearProduct, vec![a, b], IDENTITY),
            _ => plain(Kind::Binary(operator), &[a, b]),
        },
        Node::Time | Node::Potential | Node::Variable(_) => unreachable!("time is gone, and the state has registers"),
    };
    Operation { kind, operands, numbers }
}

/// The numbers of the linear function that changes nothing.
const IDENTITY: [f64; 2] = [1.0, 0.0];

/// Joins each operation with an operand that nothing else uses, where one instruction can do both.
fn absorb_operands(operations: &mut BTreeMap<Id, Operation>, uses: &HashMap<Id, usize>) {
    for id in Vec::from_iter(operations.keys().copied()) {
        let outer = &operations[&id];
        let with_operand = |place: usize| {
            let inner = operations.get(&outer.operands[place]).filter(|_| uses[&outer.operands[place]] == 1)?;
            Some((outer.operands[place], joined(outer, place, inner)?))
        };
        if let Some((absorbed, operation)) = (0..outer.operands.len()).find_map(with_operand) {
            operations.remove(&absorbed);
            operations.insert(id, operation);
        }
    }
}

/// One operation for two, if there is one. `inner` is the operand of `outer` at some place.
fn joined(outer: &Operation, place: usize, inner: &Operation) -> Option<Operation> {
    let ([slope, offset], [inner_slope, inner_offset]) = (outer.numbers, inner.numbers);
    let composed = [slope * inner_slope, slope * inner_offset + offset];
    let is_symmetric = outer.numbers == IDENTITY;
    let is_plain_product = inner.kind == Kind::LinearProduct && inner.numbers == IDENTITY;
    let (kind, numbers) = match (outer.kind, inner.kind) {
        (Kind::Linear | Kind::LinearSum | Kind::LinearProduct, Kind::Linear) if place == 0 || is_symmetric => {
            (outer.kind, composed)
        }
        (Kind::Over, Kind::Linear) if inner_slope == 1.0 => (Kind::Over, [slope, inner_offset]),
        (Kind::Linear, Kind::Over) if offset == 0.0 => (Kind::Over, [composed[0], inner_offset]),
        (Kind::Linear, Kind::LinearProduct) if offset == 0.0 => (Kind::LinearProduct, composed),
        (Kind::LinearSum, _) if is_plain_product && (place == 0 || is_symmetric) => (Kind::ProductSum, outer.numbers),
        (Kind::LinearProduct, _) if is_plain_product && (place == 0 || is_symmetric) => {
            (Kind::TripleProduct, outer.numbers)
        }
        _ => return None,
    };
    let others = outer.operands.iter().enumerate().filter(|&(own, _)| own != place).map(|(_, operand)| operand);
    Some(Operation { kind, operands: inner.operands.iter().chain(others).copied().collect(), numbers })
}

/// Operands first. It keeps to one kind while any of that is ready, and then takes the kind of which most are.
fn in_runs(operations: &BTreeMap<Id, Operation>) -> Vec<Id> {
    let (mut users, mut waits_for) = (HashMap::<Id, Vec<Id>>::new(), HashMap::new());
    let mut ready: BTreeMap<Kind, Vec<Id>> = BTreeMap::new();
    for (&id, operation) in operations {
        let computed = || operation.operands.iter().filter(|operand| operations.contains_key(operand));
        computed().for_each(|&operand| users.entry(operand).or_default().push(id));
        match computed().count() {
            0 => ready.entry(operation.kind).or_default().push(id),
            count => drop(waits_for.insert(id, count)),
        }
    }
    let mut order = Vec::new();
    while let Some((&kind, _)) = ready.iter().filter(|(_, ids)| !ids.is_empty()).max_by_key(|(_, ids)| ids.len()) {
        // All that is ready goes before what waits for it, so that the processor can overlap them.
        while let Some(ids) = ready.remove(&kind) {
            for &user in ids.iter().filter_map(|id| users.get(id)).flatten() {
                if *waits_for.entry(user).and_modify(|count| *count -= 1).or_default() == 0 {
                    ready.entry(operations[&user].kind).or_default().push(user);
                }
            }
            order.extend(ids);
        }
    }
    order
}
