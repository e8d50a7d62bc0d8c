//! The cells around each vertex of a part, all in one list, since a list for each would be slow to make and to free.

use crate::adapt::common::ids::{CellId, VertexId};
use crate::mesh::ids::{Id, IdVec};

/// Where one star lies in the list.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    room: u32,
}

pub(super) struct Stars<const N: usize> {
    spans: IdVec<VertexId, Span>,
    cells: Vec<CellId<N>>,
}

impl<const N: usize> Stars<N> {
    /// Room for a usual star: 2 segments, 6 faces or 24 tetrahedra.
    const USUAL_ROOM: u32 = 2 << (2 * (N - 2));

    /// What a star has at first beyond its cells. Most then never have to move.
    const SPARE_ROOM: u32 = Self::USUAL_ROOM / 4;

    pub(super) fn new(cells: impl Iterator<Item = [VertexId; N]> + Clone) -> Self {
        let count = cells.clone().flatten().max().map_or(0, |last| last.index() + 1);
        let mut spans: IdVec<VertexId, Span> = vec![Span::default(); count].into();
        cells.clone().flatten().for_each(|vertex| spans[vertex].room += 1);
        let mut end = 0;
        for span in spans.iter_mut().filter(|span| span.room > 0) {
            *span = Span { start: end, len: 0, room: span.room + Self::SPARE_ROOM };
            end += span.room;
        }
        let mut stars = Self { spans, cells: vec![CellId::from_index(0); end as usize] };
        cells.enumerate().for_each(|(index, vertices)| stars.link(CellId::from_index(index), vertices));
        stars
    }

    #[inline]
    pub(super) fn of(&self, vertex: VertexId) -> &[CellId<N>] {
        self.spans.get(vertex).map_or(&[], |span| &self.cells[span.start as usize..][..span.len as usize])
    }

    #[inline]
    pub(super) fn link(&mut self, id: CellId<N>, vertices: [VertexId; N]) {
        for vertex in vertices {
            if self.spans.get(vertex).is_none_or(|span| span.len == span.room) {
                self.make_room(vertex);
            }
            let span = &mut self.spans[vertex];
            self.cells[(span.start + span.len) as usize] = id;
            span.len += 1;
        }
    }

    /// Moves a star to the end of the list.
    #[cold]
    fn make_room(&mut self, vertex: VertexId) {
        while self.spans.get(vertex).is_none() {
            self.spans.push(Span::default());
        }
        let Span { start, len, .. } = self.spans[vertex];
        let moved = Span { start: self.cells.len() as u32, len, room: len + len.max(Self::USUAL_ROOM) };
        self.cells.extend_from_within(start as usize..(start + len) as usize);
        self.cells.resize((moved.start + moved.room) as usize, CellId::from_index(0));
        self.spans[vertex] = moved;
    }

    #[inline]
    pub(super) fn unlink(&mut self, id: CellId<N>, vertices: [VertexId; N]) {
        for vertex in vertices {
            let span = &mut self.spans[vertex];
            span.len -= 1;
            let star = &mut self.cells[span.start as usize..][..=span.len as usize];
            // The cells that go again are mostly the latest.
            if let Some(position) = star.iter().rposition(|&other| other == id) {
                star[position] = star[span.len as usize];
            }
        }
    }
}
