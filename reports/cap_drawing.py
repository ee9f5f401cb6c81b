"""A cap seen from above, as SVG text."""

import io
from collections.abc import Mapping

from matplotlib.patches import Circle, Ellipse

from reports.charts import panels

_HEAD = 1.25  # its radius, where the ring through Fpz, T7 and Oz has 1
_CROWDED = 20  # electrodes


def cap(electrodes: Mapping[str, tuple[float, float, str]], nose: str, left: str, right: str) -> str:
    """By each electrode's name: how far right and forward it lies, and what is written in it."""
    size_pt, text_pt = (12, 7) if len(electrodes) <= _CROWDED else (7, 4)
    with panels(1, 2.9, svg := io.StringIO(), bottom=0.0, top=1.0) as (axes,):
        axes.set(aspect="equal", xlim=(-3, 3), ylim=(-1.35, 1.65))
        axes.set_axis_off()
        for side, word in ((-1, left), (1, right)):
            axes.add_patch(Ellipse((side * _HEAD, 0), 0.22, 0.45, facecolor="white", edgecolor="black"))
            axes.text(side * (_HEAD + 0.2), 0, word, ha="left" if side > 0 else "right", va="center", fontsize=9)
        axes.plot([-0.16, 0, 0.16], [_HEAD - 0.01, _HEAD + 0.2, _HEAD - 0.01], color="black", lw=1)
        axes.text(0, _HEAD + 0.24, nose, ha="center", va="bottom", fontsize=9)
        axes.add_patch(Circle((0, 0), _HEAD, facecolor="white", edgecolor="black"))
        for name, (x, y, inside) in electrodes.items():
            axes.plot(x, y, "o", markersize=size_pt, markerfacecolor="0.88", markeredgecolor="black", mew=0.6)
            axes.text(x, y, inside, ha="center", va="center_baseline", fontsize=text_pt, weight="bold")
            beside = (-0.65 * size_pt if x < -0.1 else 0.65 * size_pt, 0)
            align = {"ha": "right" if x < -0.1 else "left", "va": "center_baseline", "fontsize": text_pt}
            axes.annotate(name, (x, y), beside, textcoords="offset points", **align)
    return svg.getvalue()
