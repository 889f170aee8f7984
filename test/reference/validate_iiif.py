"""HOST:PORT ID NAME...: the outcome of each of the IIIF validator's tests up to level 2, and of the named ones."""

import contextlib
import json
import random
import sys

server, identifier, *extra = sys.argv[1:]
outcomes = {}
# Now and then, a random "bad" parameter of the validator's is a good one.
random.seed(0)
with contextlib.redirect_stdout(sys.stderr):
    from iiif_validator.validator import ImageAPI, TestSuite, ValidationInfo

    suite = TestSuite(ValidationInfo())
    for name, test in suite.list_tests("3.0").items():
        if test["level"] <= 2 or name in extra:
            result = ImageAPI(identifier, server, "iiif/3", version="3.0", debug=False)
            suite.run_test(name, result)
            outcomes[name] = (
                f"{result.exception} at {result.urls}" if result.exception else "passed"
            )
print(json.dumps(outcomes))
