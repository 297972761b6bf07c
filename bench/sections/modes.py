"""Each solver's two modes over n and p, and what "auto" costs beside the faster of them."""

from harness import problems, report
from harness.cell import Cell, best_seconds
from harness.session import Session

SOLVERS = ("lars",)
BUDGET = 0.3
CORRELATION = 0.5
SHAPES = [
    (n, p) for n in (50, 200, 1_000, 5_000) for p in (20, 100, 500, 2_500, 10_000) if n * p < 3e6
]
MOST_GRAM_COLUMNS = 2_500

Results = dict[tuple[int, int], dict[str, Cell]]


def run(session: Session) -> None:
    report.heading(
        "Modes",
        f"Milliseconds for the lasso, with a correlation of {CORRELATION} between columns.",
    )
    shapes = {problems.shape_name(*shape): shape for shape in SHAPES}
    grids: Results = {}
    paths: Results = {}
    for name in session.each(shapes):
        n, p = shapes[name]
        problem = problems.shaped(n, p, CORRELATION)
        tasks = [("grid", ("naive", "covariance"), grids)]
        if p <= MOST_GRAM_COLUMNS:
            tasks.append(("path", ("direct", "gram"), paths))
        for task, modes, results in tasks:
            cells = {
                mode: session.cell("lars", task, problem, mode=mode) for mode in (*modes, "auto")
            }
            session.measure(list(cells.values()), BUDGET)
            results[n, p] = cells
    _table(grids, ("naive", "covariance"), "`elastic_net`, on its default grid:")
    _table(paths, ("direct", "gram"), "`fit`, to the end of the path:")
    if session.settings.charts and grids:
        from harness import charts

        seconds = {
            at: {m: cell.seconds for m, cell in cells.items()} for at, cells in grids.items()
        }
        charts.modes(seconds, session.settings.charts / "modes.png")


def _table(results: Results, modes: tuple[str, str], caption: str) -> None:
    rows = [
        [
            f"{n:,} x {p:,}",
            *map(report.ms, cells.values()),
            report.ratio(cells["auto"].seconds / best_seconds([cells[mode] for mode in modes])),
        ]
        for (n, p), cells in results.items()
    ]
    report.table(["n x p", *modes, "auto", "auto over the faster"], rows, caption)
