id: smnuc_nr_decoder
label: NR Decoder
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
-   id: receiver
    label: Receiver
    dtype: raw
    default: 'smnuc.Receiver()'
-   id: scramble
    label: Scrambling
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: llr
    domain: stream
    dtype: float

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ receiver.harq == 1 }
- ${ frame.tbs(signal_set.bits_per_use if signal_set else frame.qm) > 0 }
- ${ receiver.turbo == 0 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.nr_decoder(${frame}, ${signal_set}, ${receiver}, ${scramble})
        smnuc.warn_if_designed_otherwise(${signal_set}, ${frame}, receiver=${receiver})

documentation: |-
    Undoes the NR Encoder with a layered LDPC decoder that stops once the CRC passes.

    In: LLRs in nats, positive for bit 1; a NaN is an erasure. Out: packed payload bytes. The first byte of each payload is tagged with crc_ok, iterations and rounds.

    Receiver: gives the check rule and the iterations.

    Signal Set: fixes the bits per channel use. None gives plain NR with the MCS's own Qm.

file_format: 1
