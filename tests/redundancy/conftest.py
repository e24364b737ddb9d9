"""The seeded scenes are the benchmark's, and `pytest` does not put the project on the path."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))
