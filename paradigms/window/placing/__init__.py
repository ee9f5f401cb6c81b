"""Where the patient's window lies on the desktop, and how it gets in front. Each system has a module, which offers:

- `work_area(screen)`: the part of one of pyglet's screens that task bars and docks leave free, as (left, top, right,
  bottom) in pixels from that screen's top left corner. It is None where windows get no frames, and there are no bars.
- `come_to_front(window)`: restores one of pyglet's windows, raises it and gives it the keyboard.
- `pointer(window)`: where the mouse points on the desktop, in pixels.
"""
