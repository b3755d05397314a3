id: smnuc_pdu_source
label: File to PDUs
category: '[Spatial Modulation]/Bursts'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: pdu_bytes
    label: Bytes per PDU
    dtype: int
    default: '1024'

outputs:
-   domain: message
    id: pdus

asserts:
- ${ 1 <= pdu_bytes <= 2**24 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.pdu_source(smnuc.read_payloads(${path}, ${pdu_bytes}))

documentation: |-
    Sends a whole file of up to 256 MiB as PDUs as fast as they are taken, and ends. The last PDU may be shorter than the others.

file_format: 1
