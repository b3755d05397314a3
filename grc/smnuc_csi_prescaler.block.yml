id: smnuc_csi_prescaler
label: CSI Pre-scaler
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * nr }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * nr }

asserts:
- ${ 1 <= nt <= 16 }
- ${ 1 <= nr <= 8 }
- ${ signal_set is None or (signal_set.feedback and signal_set.nt == nt) }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.csi_prescaler(${nt}, ${nr}, ${signal_set})

documentation: |-
    The feedback of the scheme sm-p: turns each antenna's stream back by the phase of its channel to the first receive antenna.

    Signal Set: sm-cr and selection need it here. For sm-cr the block applies, for each h, the pre-scaling that gives the largest minimum distance. For selection it moves the symbol to the antenna whose channel is strongest.

    Give the MISO Channel these streams and the true h. Give the receiver this block's h, the effective channel.

file_format: 1
