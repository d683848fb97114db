"""Build simulator.pyx as a setup.py would, and hand it a controller."""

import importlib
import shutil
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Distribution, Extension

import uvesc

with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    source = shutil.copy(Path(__file__).with_name("simulator.pyx"), folder)
    include = [uvesc.get_include()]
    extension = Extension("simulator", [source], include_dirs=include)
    modules = cythonize([extension], include_path=include, quiet=True)
    build = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    build.build_lib = build.build_temp = folder
    build.ensure_finalized()
    build.run()
    sys.path.insert(0, folder)
    simulator = importlib.import_module("simulator")

controller = uvesc.Controller(uvesc.tune([1, 1], [(0, 5), (0, 5)], dt=0.01))
simulator.run(controller, 2000)
print(controller.estimate.tolist())
