//! A table in single precision, from which a whole block reads at once.
//!
//! Each cell reads a row, and a register holds a column. So the values are transposed on their way.

use super::table::Table;
use crate::cell::lanes::{LANES, Lanes};

/// Arithmetic on subnormal numbers is a hundred times slower on some processors, so smaller values are 0.
const SMALLEST: f64 = 1e-30;
/// Larger values are cut off, so that they stay finite.
const LARGEST: f64 = 1e30;

/// The cells whose rows are read together.
const CELLS: usize = 8;

/// Some columns of one row.
type Piece = [f32; Rows::AT_ONCE];
/// The same columns of some cells' rows.
type Columns = [[f32; CELLS]; Rows::AT_ONCE];

pub(in crate::cell) struct Rows {
    pieces: Vec<Piece>,
    pieces_in_row: usize,
}

impl Rows {
    /// The columns that are read together. Each row is filled up to a multiple of it.
    pub(super) const AT_ONCE: usize = 4;

    pub(super) fn new(table: &Table) -> Self {
        let single = |&value: &f64| if value.abs() < SMALLEST { 0.0 } else { value.clamp(-LARGEST, LARGEST) as f32 };
        let piece = |values: &[f64]| std::array::from_fn(|column| values.get(column).map_or(0.0, single));
        let pieces = (0..Table::ROWS).flat_map(|row| table.row(row).chunks(Self::AT_ONCE).map(piece)).collect();
        Self { pieces, pieces_in_row: table.columns.len().div_ceil(Self::AT_ONCE) }
    }

    /// Puts each column of these rows into one place of its register.
    #[inline(always)]
    pub(super) fn look_up<const N: usize>(&self, rows: &Lanes<u32>, registers: &mut [[Lanes; N]], place: usize) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx") {
            // SAFETY: the processor has AVX.
            return unsafe { self.look_up_by_avx(rows, registers, place) };
        }
        self.look_up_by(rows, registers, place, transposed);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx")]
    #[inline]
    fn look_up_by_avx<const N: usize>(&self, rows: &Lanes<u32>, registers: &mut [[Lanes; N]], place: usize) {
        self.look_up_by(rows, registers, place, |pieces| transposed_by_avx(pieces));
    }

    #[inline(always)]
    fn look_up_by<const N: usize>(
        &self,
        rows: &Lanes<u32>,
        registers: &mut [[Lanes; N]],
        place: usize,
        transpose: impl Fn([&Piece; CELLS]) -> Columns,
    ) {
        let registers = &mut registers.as_chunks_mut::<{ Self::AT_ONCE }>().0[..self.pieces_in_row];
        for first_lane in (0..LANES).step_by(CELLS) {
            let mut of_cells = [&self.pieces[..0]; CELLS];
            for (pieces, &row) in of_cells.iter_mut().zip(&rows[first_lane..]) {
                *pieces = &self.pieces[row as usize * self.pieces_in_row..][..self.pieces_in_row];
            }
            for (piece, registers) in registers.iter_mut().enumerate() {
                let columns = transpose(std::array::from_fn(|cell| &of_cells[cell][piece]));
                for column in 0..Self::AT_ONCE {
                    registers[column][place][first_lane..][..CELLS].copy_from_slice(&columns[column]);
                }
            }
        }
    }
}

#[inline(always)]
fn transposed(pieces: [&Piece; CELLS]) -> Columns {
    std::array::from_fn(|column| std::array::from_fn(|cell| pieces[cell][column]))
}

/// The compiler finds no such shuffles by itself.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
#[inline]
fn transposed_by_avx(pieces: [&Piece; CELLS]) -> Columns {
    use std::arch::x86_64::{_mm256_set_m128, _mm256_unpackhi_ps, _mm256_unpacklo_ps};

    let beside =
        |cell: usize| _mm256_set_m128(bytemuck::cast(*pieces[cell + CELLS / 2]), bytemuck::cast(*pieces[cell]));
    let interleaved = |one, other| [_mm256_unpacklo_ps(one, other), _mm256_unpackhi_ps(one, other)];
    let (even, odd) = (interleaved(beside(0), beside(2)), interleaved(beside(1), beside(3)));
    bytemuck::cast([interleaved(even[0], odd[0]), interleaved(even[1], odd[1])])
}
