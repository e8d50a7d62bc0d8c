//! One time step of blocks of cells in tissue.
//!
//! Each cell is computed at the potential of the nearest row of the table, so nothing is interpolated, and no formula
//! meets its 0/0. The slope of the current makes up for the distance to that row.

use std::cell::RefCell;

use multiversion::multiversion;

use super::compile::{Code, compile};
use super::graph::{Graph, Id};
use super::rows::Rows;
use super::table::{Table, nearest_rows};
use crate::cell::elementary::Real;
use crate::cell::lanes::{BlockSet, LANES, Lanes, any_lane};

/// Blocks in a register: enough to outweigh choosing the instruction, and few enough for the fastest cache.
const BATCH: usize = 4;

/// A program's results before its variables.
const RATE: usize = 0;
const SLOPE: usize = 1;
const UNREST: usize = 2;
const VARIABLES: usize = 3;

/// How fast each cell's own currents change its potential V: by `offsets + slopes * V`, in mV/ms.
#[derive(Clone, Copy, Default)]
pub(in crate::cell) struct Line {
    pub(in crate::cell) offsets: Lanes,
    pub(in crate::cell) slopes: Lanes,
}

/// What a step reads and writes, block by block.
pub(in crate::cell) struct Storage<'a> {
    pub(in crate::cell) potentials: &'a [Lanes],
    /// A [`Kernel::block_of`] for each.
    pub(in crate::cell) variables: &'a mut [Lanes],
    pub(in crate::cell) lines: &'a mut [Line],
    /// How fast its cells' calcium and other amounts change, as a share of their sizes for each ms, and squared.
    pub(in crate::cell) unrest: &'a mut [Lanes],
    /// Empty, or the share of the step that each cell takes. More than 1 counts as 1.
    pub(in crate::cell) shares: &'a [Lanes],
    /// A block with more unrest is left as it was, and added to `refused`.
    pub(in crate::cell) most_unrest: f32,
    pub(in crate::cell) refused: &'a mut BlockSet,
}

/// A cell model, made ready for one length of step.
pub(in crate::cell) enum Kernel {
    Single(Code<f32>, Rows),
    /// Each variable is stored as a single and what that leaves of it.
    Double(Code<f64>, Table),
}

impl Kernel {
    /// `results` are the formulas of the potential's rate, of its slope, of the unrest, and of the next variables.
    pub(super) fn new(graph: &Graph, results: &[Id], needs_doubles: bool) -> Self {
        let (table, states) = (Table::of_rows(graph, results), 1 + results.len() - VARIABLES);
        match needs_doubles {
            true => Self::Double(compile(graph, states, results, &table.columns), table),
            false => Self::Single(compile(graph, states, results, &table.columns), Rows::new(&table)),
        }
    }

    /// The variables of a block whose cells are all alike.
    pub(in crate::cell) fn block_of(&self, variables: &[f64]) -> Vec<Lanes> {
        match self {
            Self::Single(..) => variables.iter().map(|&value| Lanes::all(value as f32)).collect(),
            Self::Double(..) => variables.iter().flat_map(|&value| split(&Lanes::all(value))).collect(),
        }
    }

    pub(in crate::cell) fn step(&self, blocks: BlockSet, mut storage: Storage) {
        thread_local! {
            /// A step of a few cells is too short to allocate for.
            static SINGLES: RefCell<Vec<Lanes>> = const { RefCell::new(Vec::new()) };
            static DOUBLES: RefCell<Vec<[Lanes<f64>; 1]>> = const { RefCell::new(Vec::new()) };
        }
        match self {
            Self::Single(code, rows) => SINGLES.with_borrow_mut(|registers| {
                // The table's last columns may be filling.
                let needed = BATCH * (code.registers + Rows::AT_ONCE);
                registers.resize(registers.len().max(needed), Lanes::default());
                step_singles(code, rows, blocks, &mut storage, registers);
            }),
            Self::Double(code, table) => DOUBLES.with_borrow_mut(|registers| {
                registers.resize(registers.len().max(code.registers), Default::default());
                step_doubles(code, table, blocks, &mut storage, registers);
            }),
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_singles(code: &Code<f32>, rows: &Rows, mut blocks: BlockSet, storage: &mut Storage, registers: &mut [Lanes]) {
    while !blocks.is_empty() {
        match blocks.size() {
            1 => step_batch::<1>(code, rows, &mut blocks, storage, registers.as_chunks_mut().0),
            2 => step_batch::<2>(code, rows, &mut blocks, storage, registers.as_chunks_mut().0),
            _ => step_batch::<BATCH>(code, rows, &mut blocks, storage, registers.as_chunks_mut().0),
        }
    }
}

/// Takes up to `N` of the blocks out of their set, and steps them.
#[inline(always)]
fn step_batch<const N: usize>(
    code: &Code<f32>,
    rows: &Rows,
    blocks: &mut BlockSet,
    storage: &mut Storage,
    registers: &mut [[Lanes; N]],
) {
    let (count, taken) = (code.results.len() - VARIABLES, blocks.size().min(N));
    let (mut batch, mut at_rows) = ([0; N], [Lanes::default(); N]);
    for place in 0..N {
        // Spare places repeat the first block, so that they hold no wild numbers.
        batch[place] = blocks.next().unwrap_or(batch[0]);
        let numbers;
        (numbers, at_rows[place]) = nearest_rows(&storage.potentials[batch[place]]);
        registers[0][place] = at_rows[place];
        for (register, values) in registers[1..].iter_mut().zip(&storage.variables[batch[place] * count..][..count]) {
            register[place] = *values;
        }
        rows.look_up(&numbers, &mut registers[1 + count..], place);
    }
    code.run(registers);
    for place in 0..taken {
        let (block, result) = (batch[place], |index: usize| &registers[code.results[index] as usize][place]);
        if !storage.accept(block, result(UNREST)) {
            continue;
        }
        storage.lines[block] = Line::through(&at_rows[place], result(RATE), result(SLOPE));
        let variables = storage.variables[block * count..][..count].iter_mut().zip(VARIABLES..);
        match storage.shares.get(block) {
            None => variables.for_each(|(values, index)| *values = *result(index)),
            Some(shares) => {
                for (values, index) in variables {
                    *values = part_way(values, result(index), shares);
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_doubles(
    code: &Code<f64>,
    table: &Table,
    blocks: BlockSet,
    storage: &mut Storage,
    registers: &mut [[Lanes<f64>; 1]],
) {
    let count = code.results.len() - VARIABLES;
    for block in blocks {
        let (numbers, at_rows) = nearest_rows(&storage.potentials[block]);
        let variables = &storage.variables.as_chunks().0[block * count..][..count];
        registers[0] = [Lanes::of(|lane| Table::potential_of(numbers[lane] as usize))];
        for (register, parts) in registers[1..].iter_mut().zip(variables) {
            *register = [join(parts)];
        }
        for lane in 0..LANES {
            for (register, &value) in registers[1 + count..].iter_mut().zip(table.row(numbers[lane] as usize)) {
                register[0][lane] = value;
            }
        }
        code.run(registers);
        let result = |index: usize| &registers[code.results[index] as usize][0];
        if !storage.accept(block, &split(result(UNREST))[0]) {
            continue;
        }
        storage.lines[block] = Line::through(&at_rows, &split(result(RATE))[0], &split(result(SLOPE))[0]);
        let variables = &mut storage.variables.as_chunks_mut().0[block * count..][..count];
        let shares = storage.shares.get(block).copied().unwrap_or(Lanes::all(1.0));
        for (parts, index) in variables.iter_mut().zip(VARIABLES..) {
            *parts = split(&part_way(&join(parts), result(index), &shares));
        }
    }
}

impl Storage<'_> {
    /// Notes a block's unrest, and returns whether its step may be kept.
    #[inline(always)]
    fn accept(&mut self, block: usize, unrest: &Lanes) -> bool {
        let is_too_much = any_lane(|lane| unrest[lane] > self.most_unrest);
        self.unrest[block] = *unrest;
        self.refused.set(block, is_too_much);
        !is_too_much
    }
}

impl Line {
    #[inline(always)]
    fn through(potentials: &Lanes, rates: &Lanes, slopes: &Lanes) -> Self {
        Self { offsets: Lanes::of(|lane| rates[lane] - slopes[lane] * potentials[lane]), slopes: *slopes }
    }
}

#[inline(always)]
fn part_way<T: Real>(from: &Lanes<T>, to: &Lanes<T>, shares: &Lanes) -> Lanes<T> {
    let between = |lane: usize| from[lane] + T::of(shares[lane].into()) * (to[lane] - from[lane]);
    Lanes::of(|lane| if shares[lane] < 1.0 { between(lane) } else { to[lane] })
}

#[inline(always)]
fn split(values: &Lanes<f64>) -> [Lanes; 2] {
    let rounded = Lanes::of(|lane| values[lane] as f32);
    [rounded, Lanes::of(|lane| (values[lane] - f64::from(rounded[lane])) as f32)]
}

#[inline(always)]
fn join([rounded, rest]: &[Lanes; 2]) -> Lanes<f64> {
    Lanes::of(|lane| f64::from(rounded[lane]) + f64::from(rest[lane]))
}
