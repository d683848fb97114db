"""Build simulator.c with a Unix compiler, and hand it a controller."""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

import uvesc

with tempfile.TemporaryDirectory() as folder:
    source, library = Path(__file__).with_name("simulator.c"), f"{folder}/simulator.so"
    flags = ["-shared", "-fPIC", "-ffp-contract=off", f"-I{uvesc.get_include()}"]
    compiler = os.environ.get("CC", "cc")
    subprocess.run([compiler, *flags, source, "-o", library], check=True)
    simulator = ctypes.CDLL(library)

controller = uvesc.Controller(uvesc.tune([1, 1], [(0, 5), (0, 5)], dt=0.01))
if (code := simulator.run(controller.ctypes, 2000)) < 0:
    raise SystemExit(f"the simulator failed with code {code}")
print(controller.estimate.tolist())
