"""Buttons that come and go with their actions."""

from app.tui.widgets.buttons import Buttons, Push


class ActionButtons(Buttons):
    """Shows those that the screen's `check_action` allows. The first of them is the likely one."""

    def on_mount(self) -> None:
        self.review()

    def review(self) -> None:
        first = self._likely
        for push, (_, action) in zip(self.query(Push), self._buttons, strict=True):
            push.display = allowed = bool(self.screen.check_action(action, ()))
            push.set_class(allowed and first, "likely")
            first = first and not allowed
