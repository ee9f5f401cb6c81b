"""What the mouse can press in place of a key."""

from textual.app import ComposeResult
from textual.containers import Horizontal

from app.tui.widgets.text_and_table import Plain


class Push(Plain):
    """Runs an action of its screen. It takes no focus, since its label names the key that does the same."""

    def __init__(self, label: str, action: str, classes: str = "", id: str | None = None) -> None:
        super().__init__(label, classes=classes, id=id)
        self._action = action

    async def on_click(self) -> None:
        await self.app.run_action(self._action, self.screen)


class Buttons(Horizontal):
    """Each is (label, action). The first is the likely one, unless none is `likely`."""

    def __init__(self, *buttons: tuple[str, str], id: str | None = None, likely: bool = True) -> None:
        super().__init__(id=id)
        self._buttons, self._likely = buttons, likely

    def compose(self) -> ComposeResult:
        for number, (label, action) in enumerate(self._buttons):
            yield Push(label, action, "likely" if number == 0 and self._likely else "")
