"""A window for the debug picture. OpenCV from pip has none of its own, so Tk comes first."""

import os
from contextlib import suppress
from typing import Protocol

import cv2

from spline_pid.annotation import Canvas
from spline_pid.tools.webcam.keys import HELP, QUIT

_TITLE = 'spline-pid webcam'
_ZOOMED_HEIGHT = 900
"""Pixels of screen that the picture needs at twice its size."""


class Window(Protocol):
    def show(self, picture: Canvas, status: str) -> None: ...

    def keys(self) -> str: ...

    def close(self) -> None: ...


def open_window() -> Window | str:
    """Or why there can be none."""
    if not (os.environ.get('DISPLAY') or os.environ.get('WAYLAND_DISPLAY')):
        return 'there is no display'
    try:
        import tkinter
    except ImportError:
        with suppress(cv2.error):
            return _OpenCvWindow()
        return 'this Python has no Tk; install python3-tk'
    try:
        return _TkWindow()
    except tkinter.TclError as error:
        return str(error)


class _TkWindow:
    def __init__(self) -> None:
        import tkinter

        self._root = tkinter.Tk()
        self._root.title(_TITLE)
        self._pressed: list[str] = []
        self._root.bind('<Key>', lambda event: self._pressed.append(
            QUIT if event.keysym == 'Escape' else event.char))
        self._root.protocol('WM_DELETE_WINDOW', lambda: self._pressed.append(QUIT))
        self._image = tkinter.PhotoImage(master=self._root)
        self._status = tkinter.Label(self._root, width=1, anchor='w')
        for label in (tkinter.Label(self._root, image=self._image), self._status,
                      tkinter.Label(self._root, text=HELP, anchor='w')):
            label.pack(fill='x')

    def show(self, picture: Canvas, status: str) -> None:
        if self._root.winfo_screenheight() >= _ZOOMED_HEIGHT:
            picture = picture.repeat(2, 0).repeat(2, 1)
        height, width, _ = picture.shape
        self._image.configure(data=f'P6 {width} {height} 255\n'.encode() + picture.tobytes(),
                              format='PPM', width=width, height=height)
        self._status.configure(text=status)

    def keys(self) -> str:
        self._root.update()
        pressed, self._pressed = self._pressed, []
        return ''.join(pressed)

    def close(self) -> None:
        self._root.destroy()


class _OpenCvWindow:
    def __init__(self) -> None:
        cv2.namedWindow(_TITLE)

    def show(self, picture: Canvas, status: str) -> None:
        cv2.imshow(_TITLE, cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))
        cv2.setWindowTitle(_TITLE, status)

    def keys(self) -> str:
        key = cv2.waitKey(1)
        return '' if key < 0 else chr(key & 0xff).replace('\033', QUIT)

    def close(self) -> None:
        cv2.destroyAllWindows()
