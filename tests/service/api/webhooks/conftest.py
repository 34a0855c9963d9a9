from contextlib import ExitStack

import pytest

from tests.support.receiver import Receiver


@pytest.fixture
def receive():
    """`receive(answer)`: a receiver on the loopback interface, for as long as the test lasts."""
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Receiver(*args, **options))
