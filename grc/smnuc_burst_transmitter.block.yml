id: smnuc_burst_transmitter
label: Burst Transmitter
category: '[Spatial Modulation]/Bursts'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: signal_set
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform

inputs:
-   domain: message
    id: pdus

outputs:
-   label: tx
    dtype: complex
    multiplicity: ${ signal_set.nt if waveform.mode == 'ofdm' else 1 }
-   label: select
    dtype: byte
    hide: ${ waveform.mode == 'ofdm' }

asserts:
- ${ not signal_set.feedback }
- ${ waveform.mode == 'ofdm' or signal_set.active_antennas == 1 }
- ${ waveform.mode != 'ofdm' or frame.prb >= 4 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.burst_transmitter(${frame}, ${signal_set}, ${waveform})

documentation: |-
    Sends PDUs of bytes as bursts: a preamble, pilots from one antenna at a time, and one NR transport block. A long PDU takes several bursts.

    With OFDM there is one output per antenna. With the single carrier, "tx" goes to the one RF chain and "select" gives each sample's antenna, so it refuses a signal set with several antennas active at once.

    If the Signal Set hops, this block and the Burst Receiver do so by themselves.

    Nothing is sent between bursts. The first sample of each has a "packet_len" tag, for the TSB tag name of a USRP sink.

file_format: 1
