"""Bytes to and from the PDUs of a flowgraph that ends by itself."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from gnuradio import gr
from smnuc.base.errors import InputError, check_int
from smnuc.base.files import PathLike
from smnuc.formats.readers.source import naming, read_bytes

MAX_PDU_BYTES = 1 << 24
MAX_FILE_BYTES = 1 << 28
_PORT = pmt.intern("pdus")


def read_payloads(path: PathLike, pdu_bytes: int) -> list[bytes]:
    """A file in pieces of `pdu_bytes`; the last may be shorter."""
    size = check_int("pdu_bytes", pdu_bytes, 1, MAX_PDU_BYTES)
    with naming(path):
        data = read_bytes(path, MAX_FILE_BYTES)
    return [data[start : start + size] for start in range(0, len(data), size)]


class pdu_source(gr.basic_block):
    """Sends each payload as a PDU on the port "pdus" when the flowgraph first starts, and ends."""

    def __init__(self, payloads: Iterable[bytes]):
        self._payloads = [bytes(memoryview(payload)) for payload in payloads]
        if not all(0 < len(payload) <= MAX_PDU_BYTES for payload in self._payloads):
            raise InputError("each payload must have from 1 byte to 16 MiB")
        super().__init__("pdu_source", None, None)
        self.message_port_register_out(_PORT)

    def start(self) -> bool:
        # GNU Radio calls this again on unlock() and on a later start(), and keeps queued messages.
        payloads, self._payloads = self._payloads, []
        for payload in payloads:
            vector = pmt.init_u8vector(len(payload), list(payload))
            self.message_port_pub(_PORT, pmt.cons(pmt.make_dict(), vector))
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.to_basic_block()._post(pmt.intern("system"), done)
        return True


class pdu_collector(gr.basic_block):
    """Keeps the metadata and bytes of each PDU on the port "pdus"."""

    def __init__(self) -> None:
        super().__init__("pdu_collector", None, None)
        self._messages: list[Any] = []
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self._keep)

    def _keep(self, message: Any) -> None:
        self._messages.append(message)

    def collected(self) -> list[tuple[dict[str, Any], bytes]]:
        """All that arrived; call it after the flowgraph has ended."""
        # The scheduler may end this block with the sender's last messages still queued.
        block = self.to_basic_block()
        while block.nmsgs(_PORT):
            self._keep(block.delete_head_nowait(_PORT))
        return [
            (
                pmt.to_python(pmt.car(m)),
                np.array(pmt.u8vector_elements(pmt.cdr(m)), np.uint8).tobytes(),
            )
            for m in self._messages
        ]
