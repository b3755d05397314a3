"""Restarting a flowgraph at a chosen item, whatever the speed of the machine."""

import time

from gnuradio import gr


def stop_and_start(graph):
    graph.stop()
    graph.wait()
    graph.start()


def lock_and_unlock(graph):
    graph.lock()
    graph.unlock()


RESTARTS = [stop_and_start, lock_and_unlock]


def wait_until(condition, *arguments):
    deadline = time.monotonic() + 60  # only so that a failure does not hang
    while not condition(*arguments):
        assert time.monotonic() < deadline, "the flowgraph has stalled"
        time.sleep(0.002)


class Gate(gr.sync_block):
    """Passes only as many items as it has been told to."""

    def __init__(self, *types):
        super().__init__("gate", list(types), list(types))
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._allowed = self._passed = 0

    @property
    def is_shut(self):
        return self._passed == self._allowed

    def let_pass(self, items):
        self._allowed += items

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), self._allowed - self._passed)
        for given, made in zip(inputs, outputs, strict=True):
            made[:count] = given[:count]
        self._passed += count
        if not count:
            time.sleep(0.001)
        return count
