"""lars against itself: memory order, instruction set, threads, method and a short path."""

import workloads
from harness import problems, report
from harness.cell import Cell
from harness.session import Session

SOLVERS = ("lars", "lars (AVX2)")
BUDGET = 1.0
METHODS = ("lar", "positive_lasso", "stagewise", "stepwise")
SHORT = 10


def run(session: Session) -> None:
    report.heading(
        "Variants",
        "Milliseconds, against the lasso on one thread with X in Fortran order.",
    )
    settings, methods, short = [], [], []
    for name in session.each(workloads.DENSE):
        problem = problems.named(name)
        base = session.cell("lars", "path", problem)
        c_order = session.cell("lars", "path", problem.stored_as("C"))
        avx2 = session.cell("lars (AVX2)", "path", problem)
        two = session.cell("lars", "path", problem, threads=2)
        others = {
            method: session.cell("lars", "path", problem, method=method) for method in METHODS
        }
        cut = [session.cell("lars", "path", problem, max_active=SHORT)] if name == "square" else []
        session.measure([base, c_order, avx2, two, *others.values(), *cut], BUDGET)
        settings.append(
            [
                name,
                report.ms(base),
                report.ms(c_order),
                report.ratio(c_order.seconds / base.seconds),
                report.ms(avx2),
                report.ratio(avx2.seconds / base.seconds),
                report.ms(two),
                report.ratio(base.seconds / two.seconds),
            ]
        )
        methods.append([name, *map(_with_knots, [base, *others.values()])])
        short += [
            [name, report.ms(base), report.ms(cell), report.ratio(base.seconds / cell.seconds)]
            for cell in cut
        ]
    header = ["Problem", "Base", "C order", "Cost", "AVX2 build", "Cost", "Two threads", "Speed-up"]
    report.table(header, settings)
    report.table(["Problem", "lasso", *METHODS], methods, "Each method, with its number of knots:")
    report.table(["Problem", "Whole path", f"`max_active={SHORT}`", "Speed-up"], short)


def _with_knots(cell: Cell) -> str:
    return cell.failure or f"{report.ms(cell)} ({report.knots(cell)})"
