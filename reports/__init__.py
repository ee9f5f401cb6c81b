"""Plain data in, PDF out.

Internal: the supported interface is the `p300clinic` command and its file formats.
"""

__all__: list[str] = []
