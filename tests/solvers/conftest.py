import re
import shlex

import pytest

from jedc.economy import make_economy


@pytest.fixture(scope="session")
def typed():
    """The economy and the options that the flags at the end of a message give, as a shell would pass them on."""

    def parse(message, default="B"):
        words = shlex.split(re.search(r"--(economy|set|option) .*", str(message))[0])
        flags = list(zip(words[::2], words[1::2], strict=True))
        changes, options = (
            dict(text.split("=", 1) for flag, text in flags if flag == kind) for kind in ("--set", "--option")
        )
        economy = make_economy(dict(flags).get("--economy", default), changes)
        return economy, {name.partition(".")[2]: value for name, value in options.items()}

    return parse
