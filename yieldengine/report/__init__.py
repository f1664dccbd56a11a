"""The document on a result, and its renderers for the terminal, an HTML page and a notebook.

`style`, `plots` and `days` serve any other figure too. `style` and `plots` load matplotlib, which is slow, so a
document imports them only inside the functions that draw.
"""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
