"""A step of the workflow: ``python -m swamp.experiments.steps LOG``, with the step as JSON on the standard input."""

import json
import sys

from swamp.experiments.steps.server import request

if __name__ == "__main__":
    sys.exit(request(json.load(sys.stdin), sys.argv[1]))
