"""compile_with_nvrtc.py LIBNVRTC: compiles the kernels for a V100 with CUDA 12's own compiler.

Its wheels have no nvcc. NVRTC has no standard headers, so the few that we include are given here.
"""

import ctypes
import sys
from pathlib import Path

HEADERS = {
    "stdint.h": "typedef unsigned long long uint64_t; typedef long long int64_t;"
    "typedef unsigned uint32_t; typedef unsigned char uint8_t;",
    "math.h": "#define INFINITY __int_as_float(0x7f800000)\n#define NAN __int_as_float(0x7fc00000)",
    "stddef.h": "#define NULL 0",
    "stdbool.h": "",
    "float.h": "",
}


def strings(items):
    return (ctypes.c_char_p * len(items))(*(item.encode() for item in items))


nvrtc = ctypes.CDLL(sys.argv[1])
program, size = ctypes.c_void_p(), ctypes.c_size_t()
texts = strings([f"#pragma once\n{text}\n" for text in HEADERS.values()])
source = Path("kernels/cuda/kernels.cu").read_bytes()
created = nvrtc.nvrtcCreateProgram(
    ctypes.byref(program), source, b"kernels.cu", len(HEADERS), texts, strings(list(HEADERS))
)
assert created == 0
options = ["-I.", "-arch=sm_70", "-default-device", "-Wno-deprecated-gpu-targets"]
failed = nvrtc.nvrtcCompileProgram(program, len(options), strings(options))
assert nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size)) == 0
log = ctypes.create_string_buffer(size.value)
assert nvrtc.nvrtcGetProgramLog(program, log) == 0
print(log.value.decode(), end="")
if failed or nvrtc.nvrtcGetCUBINSize(program, ctypes.byref(size)) != 0 or size.value == 0:
    sys.exit("the kernels do not compile for sm_70")
print(f"the kernels compile for sm_70, to {size.value} bytes")
