id: smnuc_sm_receiver
label: SM Receiver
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
-   id: snr_db
    label: Es/N0 (dB)
    dtype: real
    default: '14'
-   id: receiver
    label: Receiver
    dtype: raw
    default: 'smnuc.Receiver()'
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

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ nr }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nr * signal_set.nt }
-   label: error
    domain: stream
    dtype: float
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ frame.tbs(signal_set.bits_per_use if signal_set else frame.qm) > 0 }
- ${ -100 <= snr_db <= 100 }
- ${ receiver is None or receiver.harq == 1 }
- ${ 1 <= nr <= 8 }
- ${ 0 <= estimation_error < 1 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_receiver(${frame}, ${signal_set}, ${snr_db}, ${receiver}, ${nr}, ${estimation_error}, ${follow_tags})
        smnuc.warn_if_designed_otherwise(${signal_set}, ${frame}, receiver=${receiver}, nr=${nr})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    The SM Demapper and the NR Decoder in one block. With turbo rounds in its Receiver, the two exchange LLRs until the CRC passes.

    Out: packed payload bytes. The first byte of each payload is tagged with crc_ok, iterations and rounds.

    In, for each slot: y, with one value per receive antenna, and h, with Nr x Nt values, the transmit antenna counting fastest.

    The optional error input takes the variance of the error in h for each slot, from the Channel Estimator. For a Signal Set that hops, h comes from a Hopped Channel.

    Follow Noise Tags: a noise_variance tag on y, such as the MISO Channel sends, replaces Es/N0.

    Estimation Error: the variance v of the error in h, which makes the noise N0 + v |x|^2.

file_format: 1
