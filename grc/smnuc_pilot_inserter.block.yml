id: smnuc_pilot_inserter
label: Pilot Inserter
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: 'frame'
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }

asserts:
- ${ 1 <= nt <= min(16, 12 * frame.prb) }
- ${ frame.re_per_prb <= 156 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.pilot_inserter(${frame}, ${nt})

documentation: |-
    Puts each frame on a grid of 12 x PRB subcarriers by 14 OFDM symbols, subcarrier first. The symbols that the payload leaves free carry pilots, one antenna on each element: one symbol at 156 RE per PRB, and two at 144.

    It follows the SM Mapper and any Antenna Hopper. A Channel Estimator takes the pilots out again.

    The channel between them carries whole grids: set its Channel Uses per Frame to 168 * frame.prb, and its Resource Blocks to frame.prb.

file_format: 1
