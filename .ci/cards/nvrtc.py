"""Compiles a CUDA file to PTX as CuPy and Warp do: at run time, with no standard headers.

usage: nvrtc.py LIBRARY FILE [OPTION..]
"""

import ctypes
import sys
from pathlib import Path

library, file, *options = sys.argv[1:]
nvrtc = ctypes.CDLL(library)
program = ctypes.c_void_p()


def text_of(part: str) -> str:
    size = ctypes.c_size_t()
    getattr(nvrtc, f"nvrtcGet{part}Size")(program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    getattr(nvrtc, f"nvrtcGet{part}")(program, text)
    return text.value.decode()


nvrtc.nvrtcCreateProgram(ctypes.byref(program), Path(file).read_bytes(), file.encode(), 0, None, None)
arguments = (ctypes.c_char_p * len(options))(*(option.encode() for option in options))
status = nvrtc.nvrtcCompileProgram(program, len(options), arguments)
if status != 0 or text_of("ProgramLog"):
    sys.exit(f"NVRTC gave the status {status}:\n{text_of('ProgramLog')}")
print(text_of("PTX"))
