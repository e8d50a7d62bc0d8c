//! Turns formulas into instructions on registers.
//!
//! Choosing what to do next costs a processor more than doing it. So instructions of one kind are put in runs, and a
//! product that is used only once becomes part of the instruction that uses it.

use std::collections::{BTreeMap, HashMap};

use super::graph::{Binary, Graph, Id, Node, Unary};
use crate::cell::elementary::Real;

pub(super) type Register = u32;

/// The first seven use an instruction's number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Constant,
    Scale,
    Shift,
    /// The number minus the operand, and over it.
    From,
    Over,
    /// The first operand times the number, plus the second, and times the second.
    ScaleAdd,
    ScaledProduct,
    /// The product of two operands plus the third, and times the third.
    MultiplyAdd,
    TripleProduct,
    Unary(Unary),
    Binary(Binary),
    Select,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction<T> {
    pub(super) operands: [Register; 3],
    pub(super) number: T,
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
    number: f64,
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

    absorb_products(&mut operations, &uses_left);

    let (mut count, mut free) = ((states + given.len()) as Register, Vec::new());
    let mut runs: Vec<(Kind, Vec<Instruction<T>>)> = Vec::new();
    for id in in_runs(&operations) {
        let Operation { kind, operands: ids, number } = &operations[&id];
        let operands = std::array::from_fn(|index| ids.get(index).map_or(0, |id| registers[id]));
        for id in ids {
            if *uses_left.entry(*id).and_modify(|uses| *uses -= 1).or_default() == 0 {
                free.push(registers[id]);
            }
        }
        let result = free.pop().unwrap_or(count);
        count = count.max(result + 1);
        registers.insert(id, result);
        let instruction = Instruction { operands, number: T::of(*number), result };
        match runs.last_mut() {
            Some((last, run)) if last == kind => run.push(instruction),
            _ => runs.push((*kind, vec![instruction])),
        }
    }
    if crate::simulate::monodomain::knob("OPS", 0.0) > 0.0 {
        let mut all = BTreeMap::new();
        runs.iter().for_each(|(kind, run)| *all.entry(*kind).or_insert(0) += run.len());
        eprintln!("{} runs {} ops {} columns {count} registers {all:?}", runs.len(), operations.len(), given.len());
    }
    Code { runs, results: roots.iter().map(|root| registers[root]).collect(), registers: count as usize }
}

fn operation(graph: &Graph, node: Node) -> Operation {
    let (kind, operands, number) = match node {
        Node::Constant(bits) => (Kind::Constant, vec![], f64::from_bits(bits)),
        Node::Unary(function, a) => (Kind::Unary(function), vec![a], 0.0),
        Node::Select(a, b, c) => (Kind::Select, vec![a, b, c], 0.0),
        Node::Binary(operator, a, b) => match (operator, graph.value(a), graph.value(b)) {
            (Binary::Add, Some(number), _) => (Kind::Shift, vec![b], number),
            (Binary::Add, _, Some(number)) => (Kind::Shift, vec![a], number),
            (Binary::Subtract, Some(number), _) => (Kind::From, vec![b], number),
            (Binary::Subtract, _, Some(number)) => (Kind::Shift, vec![a], -number),
            (Binary::Multiply, Some(number), _) => (Kind::Scale, vec![b], number),
            (Binary::Multiply, _, Some(number)) => (Kind::Scale, vec![a], number),
            (Binary::Divide, Some(number), _) => (Kind::Over, vec![b], number),
            _ => (Kind::Binary(operator), vec![a, b], 0.0),
        },
        Node::Time | Node::Potential | Node::Variable(_) => unreachable!("time is gone, and the state has registers"),
    };
    Operation { kind, operands, number }
}

/// Joins each sum or product with an operand that is a product, if nothing else uses that.
fn absorb_products(operations: &mut BTreeMap<Id, Operation>, uses: &HashMap<Id, usize>) {
    for id in Vec::from_iter(operations.keys().copied()) {
        let outer = &operations[&id];
        let joined = |place: usize| {
            let inner = operations.get(&outer.operands[place]).filter(|_| uses[&outer.operands[place]] == 1)?;
            let (kind, number) = match (outer.kind, inner.kind) {
                (Kind::Binary(Binary::Add), Kind::Scale) => (Kind::ScaleAdd, inner.number),
                (Kind::Binary(Binary::Subtract), Kind::Scale) if place == 1 => (Kind::ScaleAdd, -inner.number),
                (Kind::Binary(Binary::Multiply), Kind::Scale) => (Kind::ScaledProduct, inner.number),
                (Kind::Binary(Binary::Add), Kind::Binary(Binary::Multiply)) => (Kind::MultiplyAdd, 0.0),
                (Kind::Binary(Binary::Multiply), Kind::Binary(Binary::Multiply)) => (Kind::TripleProduct, 0.0),
                _ => return None,
            };
            let operands = [&inner.operands[..], &[outer.operands[1 - place]]].concat();
            Some((outer.operands[place], Operation { kind, operands, number }))
        };
        if let Some((absorbed, operation)) = (0..outer.operands.len()).find_map(joined) {
            operations.remove(&absorbed);
            operations.insert(id, operation);
        }
    }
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
