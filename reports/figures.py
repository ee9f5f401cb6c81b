"""Charts, as SVG text."""

import io
from collections.abc import Sequence

from matplotlib.figure import Figure


def rates_over_runs(itr: Sequence[float], pbr: Sequence[float]) -> str:
    figure = Figure(figsize=(6.5, 2.4), layout="constrained")
    axes = figure.subplots()
    numbers = range(1, len(itr) + 1)
    axes.plot(numbers, itr, "o-", color="black", label="ITR")
    axes.plot(numbers, pbr, "s--", color="grey", label="PBR")
    axes.set(xlabel="Scored run", ylabel="Bits a minute", ylim=(0, 1.2 * max(*itr, *pbr, 1)))
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    axes.legend(frameon=False)
    svg = io.StringIO()
    figure.savefig(svg, format="svg")
    return svg.getvalue()
