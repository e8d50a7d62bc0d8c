"""What a benchmark found, as Markdown and as JSON."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

from measure import Json, Run

FORMAT_VERSION = 1
RELATIONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt}


@dataclass(frozen=True)
class Side:
    """One side of a comparison."""

    name: str
    value: float
    unit: str
    peak_bytes: int | None = None

    @staticmethod
    def timed(name: str, run: Run) -> "Side":
        return Side(name, run.seconds, "s", run.peak_bytes)

    @staticmethod
    def per_node(name: str, run: Run, nodes: int) -> "Side":
        return Side(name, 1e6 * run.seconds / nodes, "µs", run.peak_bytes)

    def __str__(self) -> str:
        return " ".join(part for part in (self.name, number(self.value), self.unit) if part)


@dataclass(frozen=True)
class Target:
    relation: str
    bound: float


@dataclass(frozen=True)
class Figure:
    """A result beside its target. It is a ratio if there is a reference, and else our own value."""

    work: str
    ours: Side
    reference: Side | None
    result: float
    target: Target

    @property
    def met(self) -> bool:
        return bool(RELATIONS[self.target.relation](self.result, self.target.bound))


@dataclass(frozen=True)
class Quality:
    work: str
    method: str
    edge_length_mm: float
    nodes: int
    non_acute: int
    non_acute_percent: float
    min_angle_degrees: float
    nodes_over_ideal: float
    seconds: float
    peak_bytes: int
    measure_change_percent: float | None = None
    worst_tag_change_percent: float | None = None
    distance_max_over_h: float | None = None
    distance_p99_over_h: float | None = None


@dataclass
class Results:
    setting: list[str]
    figures: list[Figure] = field(default_factory=list)
    quality: list[Quality] = field(default_factory=list)
    corpus: list[Quality] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)

    def faster(self, work: str, ours: Side, reference: Side, at_least: float) -> None:
        self.figures.append(Figure(work, ours, reference, reference.value / ours.value, Target("≥", at_least)))

    def share(self, work: str, ours: Side, reference: Side, target: Target) -> None:
        ratio = ours.value / reference.value if reference.value else math.inf if ours.value else 0.0
        self.figures.append(Figure(work, ours, reference, ratio, target))

    def bounded(self, work: str, ours: Side, target: Target) -> None:
        self.figures.append(Figure(work, ours, None, ours.value, target))

    def skip(self, what: str) -> None:
        if what not in self.skipped:
            self.skipped.append(what)

    def json(self) -> Json:
        figures = [asdict(figure) | {"met": figure.met} for figure in self.figures]
        return {"format_version": FORMAT_VERSION} | asdict(self) | {"figures": figures}

    def markdown(self) -> str:
        parts = {
            "Setting": bullets(self.setting),
            "Targets": table(FIGURE_HEADINGS, 1, map(figure_row, self.figures)),
            "Quality of the adapted meshes": table(QUALITY_HEADINGS, 2, map(quality_row, self.quality)),
            "Real surfaces": table(["file", "fibers; tags", *QUALITY_HEADINGS[2:]], 2, map(quality_row, self.corpus)),
            "Skipped": bullets(self.skipped),
            "Failed": bullets(self.failed),
        }
        return "\n".join(f"### {title}\n\n{body}" for title, body in parts.items() if body)


FIGURE_HEADINGS = ["work", "eikomesh", "against", "result", "target", "met", "peak MB, ours / theirs"]
QUALITY_HEADINGS = [
    *("work", "adapter", "h (mm)", "nodes", "over ideal", "non-acute", "smallest angle"),
    *("distance / h: largest, 99 %", "area or volume (%)", "worst tag (%)", "time (s)", "peak MB"),
]


def number(value: float) -> str:
    """Three significant digits, or all that come before the point."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def figure_row(figure: Figure) -> list[str]:
    unit = "×" if figure.reference else figure.ours.unit
    peaks = [side.peak_bytes for side in (figure.ours, figure.reference) if side and side.peak_bytes]
    return [
        figure.work,
        str(figure.ours),
        str(figure.reference or ""),
        f"{number(figure.result)} {unit}",
        f"{figure.target.relation} {number(figure.target.bound)} {unit}",
        "yes" if figure.met else "**no**",
        " / ".join(f"{peak / 1e6:.0f}" for peak in peaks),
    ]


def quality_row(row: Quality) -> list[str]:
    def optional(form: str, *values: float | None) -> str:
        return ", ".join(format(value, form) for value in values if value is not None)

    return [
        row.work,
        row.method,
        number(row.edge_length_mm),
        f"{row.nodes:,}",
        f"{row.nodes_over_ideal:.2f}",
        f"{row.non_acute:,} ({number(row.non_acute_percent)} %)" if row.non_acute else "0",
        f"{row.min_angle_degrees:.1f}°",
        optional(".2f", row.distance_max_over_h, row.distance_p99_over_h),
        optional("+.2f", row.measure_change_percent),
        optional("+.2f", row.worst_tag_change_percent),
        number(row.seconds),
        f"{row.peak_bytes / 1e6:.0f}",
    ]


def table(headings: Sequence[str], text_columns: int, rows: Iterable[Sequence[str]]) -> str:
    body = [[cell.replace("|", "\\|") for cell in row] for row in rows]
    rule = ["---" if column < text_columns else "---:" for column in range(len(headings))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, rule, *body]) if body else ""


def bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {line}\n" for line in lines)
