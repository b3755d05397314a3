id: smnuc_sm_demapper
label: SM Demapper
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: snr_db
    label: Es/N0 (dB)
    dtype: real
    default: '14'
-   id: method
    label: Method
    dtype: string
    default: 'max-log'
    options: [max-log, log-map, hard]
    option_labels: [Max-Log-MAP, Log-MAP, Hard ML]
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: estimation_error
    label: Estimation Error
    dtype: real
    default: '0'
    hide: ${ 'none' if estimation_error else 'part' }
-   id: follow_tags
    label: Follow Noise Tags
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: error_port
    label: Error Input
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if error_port else 'part' }

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ nr }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nr * signal_set.nt }
# GRC numbers hidden ports too, and cannot change a label, so the third input has two names.
-   label: prior/error
    domain: stream
    dtype: float
    optional: ${ not error_port }
-   label: prior
    domain: stream
    dtype: float
    optional: true
    hide: ${ not error_port }

outputs:
-   label: llr
    domain: stream
    dtype: float

asserts:
- ${ -100 <= snr_db <= 100 }
- ${ 1 <= nr <= 8 }
- ${ 0 <= estimation_error < 1 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_demapper(${signal_set}, ${snr_db}, ${method}, ${nr}, ${estimation_error}, ${follow_tags}, ${error_port})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    Gives an LLR for each bit of a codeword's label, positive for bit 1. Hard ML gives +1 or -1. With a-priori LLRs the soft output is extrinsic. A NaN or an infinity gives LLRs of 0 for that codeword.

    In, for each slot: y, with one value per receive antenna, and h, with Nr x Nt values, the transmit antenna counting fastest.

    Error Input: without it, the third input takes optional a-priori LLRs. With it, the third takes the variance of the error in h for each slot, from the Channel Estimator, and a fourth takes the a-priori LLRs.

    For a Signal Set that hops, h comes from a Hopped Channel.

    Follow Noise Tags: a noise_variance tag on y, such as the MISO Channel sends, replaces Es/N0.

    Estimation Error: the variance v of the error in h, which makes the noise N0 + v |x|^2.

file_format: 1
