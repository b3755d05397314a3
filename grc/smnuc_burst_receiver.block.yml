id: smnuc_burst_receiver
label: Burst Receiver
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
-   id: receiver
    label: Receiver
    dtype: raw
    default: smnuc.Receiver()
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: part
-   id: max_offset_hz
    label: Max Offset (Hz)
    dtype: real
    default: 10e3

inputs:
-   label: rx
    dtype: complex
    multiplicity: ${ nr }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: bursts
    optional: true

asserts:
- ${ receiver is None or receiver.harq == 1 }
- ${ 1 <= nr <= 8 }
- ${ max_offset_hz >= 0 }
- ${ not signal_set.feedback }
- ${ waveform.mode == 'ofdm' or signal_set.active_antennas == 1 }
- ${ waveform.mode != 'ofdm' or frame.prb >= 4 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.burst_receiver(${frame}, ${signal_set}, ${waveform}, ${receiver}, ${nr}, ${max_offset_hz})

documentation: |-
    Finds bursts at any level, corrects timing, carrier offset and clock offset, estimates channel and noise from the pilots, and decodes.

    "pdus" gives each PDU that arrived whole. "bursts" gives the transport block of every burst found, whether or not its CRC passed. The metadata has sample, snr_db, carrier_offset_hz, crc_ok, iterations and sequence.

    Receiver: an SM Receiver Settings variable, which may have turbo rounds but not HARQ. Its Estimator plays no part.
    Max Offset: the largest carrier offset that is searched. The search's cost grows with it.

    A Function Probe can poll bursts() and crc_failures().

file_format: 1
