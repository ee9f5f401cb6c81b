"""Sets plain data as PDF. `document.render` takes a list of blocks, and the chart modules draw the figures."""
