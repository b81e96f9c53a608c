"""The entry point of the `pso-nba` command."""

import sys


def main() -> None:
    try:
        from .cli import run
    except ModuleNotFoundError as error:
        sys.exit(f'pso-nba needs {error.name}: pip install "pso-nba[bench]"')
    sys.exit(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
