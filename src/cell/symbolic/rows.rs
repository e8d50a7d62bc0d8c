//! A table in single precision, from which a whole block reads at once.
//!
//! Each cell reads a row, and a register holds a column. So squares of the values are transposed on their way.

use super::table::Table;
use crate::cell::lanes::{LANES, Lanes};

/// Arithmetic on subnormal numbers is a hundred times slower on some processors, so smaller values are 0.
const SMALLEST: f64 = 1e-30;
/// Larger values are cut off, so that they stay finite.
const LARGEST: f64 = 1e30;

/// Some columns of one row.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Piece([f32; Rows::AT_ONCE]);

pub(in crate::cell) struct Rows {
    pieces: Vec<Piece>,
    pieces_in_row: usize,
}

impl Rows {
    /// The side of the squares. Each row is filled up to a multiple of it.
    pub(super) const AT_ONCE: usize = 8;

    pub(super) fn new(table: &Table) -> Self {
        let single = |&value: &f64| if value.abs() < SMALLEST { 0.0 } else { value.clamp(-LARGEST, LARGEST) as f32 };
        let piece = |values: &[f64]| Piece(std::array::from_fn(|column| values.get(column).map_or(0.0, single)));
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
        self.look_up_by(rows, registers, place, |square| transposed_by_avx(square));
    }

    #[inline(always)]
    fn look_up_by<const N: usize>(
        &self,
        rows: &Lanes<u32>,
        registers: &mut [[Lanes; N]],
        place: usize,
        transpose: impl Fn(Square) -> Square,
    ) {
        let registers = &mut registers.as_chunks_mut::<{ Self::AT_ONCE }>().0[..self.pieces_in_row];
        for first_lane in (0..LANES).step_by(Self::AT_ONCE) {
            let mut of_cells = [&self.pieces[..0]; Self::AT_ONCE];
            for (pieces, &row) in of_cells.iter_mut().zip(&rows[first_lane..]) {
                *pieces = &self.pieces[row as usize * self.pieces_in_row..][..self.pieces_in_row];
            }
            for (piece, registers) in registers.iter_mut().enumerate() {
                let mut square = Square::default();
                for (values, pieces) in square.iter_mut().zip(of_cells) {
                    *values = pieces[piece].0;
                }
                for (register, column) in registers.iter_mut().zip(transpose(square)) {
                    register[place][first_lane..][..Self::AT_ONCE].copy_from_slice(&column);
                }
            }
        }
    }
}

type Square = [[f32; Rows::AT_ONCE]; Rows::AT_ONCE];

#[inline(always)]
fn transposed(square: Square) -> Square {
    std::array::from_fn(|column| std::array::from_fn(|row| square[row][column]))
}

/// The compiler finds no such shuffles by itself.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
#[inline]
fn transposed_by_avx(square: Square) -> Square {
    use std::arch::x86_64::{__m256, _mm256_permute2f128_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};

    let rows: [__m256; 8] = bytemuck::cast(square);
    let mut columns = rows;
    for half in 0..2 {
        // Four columns of rows 0 to 3, beside the same of rows 4 to 7.
        let beside = |row: usize| match half {
            0 => _mm256_permute2f128_ps::<0x20>(rows[row], rows[row + 4]),
            _ => _mm256_permute2f128_ps::<0x31>(rows[row], rows[row + 4]),
        };
        let interleaved = |one, other| [_mm256_unpacklo_ps(one, other), _mm256_unpackhi_ps(one, other)];
        let (even, odd) = (interleaved(beside(0), beside(2)), interleaved(beside(1), beside(3)));
        columns[4 * half..][..2].copy_from_slice(&interleaved(even[0], odd[0]));
        columns[4 * half + 2..][..2].copy_from_slice(&interleaved(even[1], odd[1]));
    }
    bytemuck::cast(columns)
}
