"""Run the field benchmark on chosen kinds, with a chosen seed or method."""

import argparse

from bench.field.scores import KINDS, SEED, main

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench.field", description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--method", choices=("gradient", "newton"), default="gradient")
    main(**vars(parser.parse_args()))
