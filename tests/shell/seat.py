"""The installed command in a real pseudo-terminal."""

import os
import sys
import time
from pathlib import Path

import pexpect
import pyte


class Seat:
    def __init__(self, state, columns=100, rows=60, arguments=(), greeting="gpsolv>"):
        self.screen = pyte.Screen(columns, rows)
        self.stream = pyte.Stream(self.screen)
        environment = {**os.environ, "TERM": "xterm", "GPSOLV_STATE": str(state), "LC_ALL": "C.UTF-8", "NO_COLOR": ""}
        program = str(Path(sys.executable).with_name("gpsolv"))
        self.child = pexpect.spawn(program, [*arguments], env=environment, dimensions=(rows, columns), encoding="utf-8")
        self.screen.write_process_input = self.child.send
        self.sees(greeting)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def until(self, holds):
        deadline = time.monotonic() + 60
        while not holds():
            assert time.monotonic() < deadline, self.text
            try:
                self.stream.feed(self.child.read_nonblocking(65536, 0.1))
            except pexpect.TIMEOUT:
                continue
        return True

    def sees(self, text, at_cursor=False):
        if at_cursor:
            return self.until(lambda: self.screen.display[self.screen.cursor.y].strip() == text)
        return self.until(lambda: text in self.text)

    def enter(self, line, answer, prompt):
        self.child.send(line + "\r")
        return self.sees(answer) and self.sees(prompt, at_cursor=True)
