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
-   id: formats
    label: Further Formats
    dtype: raw
    default: '[]'
    hide: ${ 'none' if waveform.header or formats else 'all' }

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
-   domain: message
    id: channels
    optional: true

asserts:
- ${ receiver is None or receiver.harq == 1 }
- ${ waveform.header or not formats }
- ${ 1 <= nr <= 8 }
- ${ max_offset_hz >= 0 }
- ${ not signal_set.feedback }
- ${ waveform.mode == 'ofdm' or signal_set.active_antennas == 1 }
- ${ waveform.mode != 'ofdm' or frame.prb >= 4 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.burst_receiver(${frame}, ${signal_set}, ${waveform}, ${receiver}, ${nr}, ${max_offset_hz}, ${formats})

documentation: |-
    Finds bursts at any level, removes DC and interference, corrects timing, carrier offset, clock offset and I/Q imbalance, estimates channel and noise from the pilots, and decodes.

    "pdus" gives each PDU that arrived whole. "bursts" gives the transport block of every burst found, whether or not its CRC passed. "channels" gives its channel, by subcarrier, receive antenna and transmit antenna. The metadata has sample, snr_db, noise_db, carrier_offset_hz, clock_offset_ppm, crc_ok, iterations, sequence and evm_db; with a header also mcs and table.

    Receiver: an SM Receiver Settings variable, which may have turbo rounds but not HARQ. Its Estimator plays no part.
    Max Offset: the largest carrier offset that is searched. The search's cost grows with it.
    Further Formats: with a header, as in the Burst Transmitter.

    PDU to Tagged Stream hangs on a PDU that is longer than half its buffer. Set its Minoutbuf to 2**25 for the longest.

    A Function Probe can poll bursts() and crc_failures(). If no burst is found, explain() says what the input held.

file_format: 1
