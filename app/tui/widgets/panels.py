"""Titled panels, which lie side by side on a large terminal and fold into tabs on a small one."""

from typing import Any

from textual.app import App, ComposeResult
from textual.containers import Container, Vertical
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Tab, Tabs

from app.tui.widgets.text_and_table import literal

ROOMY = (110, 32)  # columns and rows


def is_roomy(app: App[Any]) -> bool:
    return app.size.width >= ROOMY[0] and app.size.height >= ROOMY[1]


class Panel(Vertical):
    def __init__(self, title: str, *children: Widget, **options: Any) -> None:
        super().__init__(*children, **options)
        self.name_on_tab = title
        self.entitle(title)

    def entitle(self, title: str, aside: str = "") -> None:
        self.border_title, self.border_subtitle = (Content(literal(text).plain) for text in (title, aside))


class TabBar(Tabs, can_focus=False): ...


class Deck(Vertical):
    """Its `.cards` are laid out by the stylesheet, unless it is `.folded`. A page binds keys to `turn`."""

    def __init__(self, *panels: Panel, **options: Any) -> None:
        super().__init__(**options)
        self._panels, self._shown = panels, 0

    def compose(self) -> ComposeResult:
        yield TabBar(*(Tab(Content(panel.name_on_tab), id=f"card-{n}") for n, panel in enumerate(self._panels)))
        yield Container(*self._panels, classes="cards")

    def on_mount(self) -> None:
        self._arrange()

    def on_resize(self) -> None:
        self._arrange()

    @property
    def folded(self) -> bool:
        return not is_roomy(self.app)

    def _arrange(self) -> None:
        self.set_class(self.folded, "folded")
        for number, panel in enumerate(self._panels):
            panel.display = number == self._shown or not self.folded

    def turn(self, by: int) -> None:
        self.query_one(Tabs).active = f"card-{(self._shown + by) % len(self._panels)}"

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        event.stop()
        self._shown = int(str(event.tab.id).removeprefix("card-"))
        self._arrange()
