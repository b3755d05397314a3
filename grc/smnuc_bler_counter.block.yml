id: smnuc_bler_counter
label: BLER Counter
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: 'frame'
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: max_errors
    label: Stop at Errors
    dtype: int
    default: '0'
-   id: max_blocks
    label: Stop at Blocks
    dtype: int
    default: '0'
-   id: window
    label: Window
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: byte
-   label: received
    domain: stream
    dtype: byte

outputs:
-   label: bler
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ frame.tbs(signal_set.bits_per_use if signal_set else frame.qm) > 0 }
- ${ max_errors >= 0 and max_blocks >= 0 }
- ${ 0 <= window <= 2**24 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.bler_counter(${frame}, ${signal_set}, ${max_errors}, ${max_blocks}, ${window})

documentation: |-
    Compares the payloads sent with those received. It ends the run at either limit; 0 is no limit.

    The optional output gives the BLER after each block, over the last Window blocks, or over all if that is 0.

    A Python Snippet or a Function Probe can call blocks(), errors(), bler(), ber(), bit_errors(), undetected_errors(), failures() and reset().

file_format: 1
