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
-   id: formats
    label: Further Formats
    dtype: raw
    default: '[]'
    hide: ${ 'none' if waveform.header or formats else 'all' }
-   id: burst_tags
    label: Burst Tags
    dtype: bool
    default: 'False'
    hide: part
-   id: fill_gaps
    label: Fill Gaps
    dtype: bool
    default: 'False'
-   id: queue_pdus
    label: Queue (PDUs)
    dtype: int
    default: '256'
    hide: part
-   id: tail_samples
    label: Tail (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if tail_samples else 'part' }

inputs:
-   domain: message
    id: pdus
-   domain: message
    id: format
    optional: true
    hide: ${ not waveform.header }

outputs:
-   label: tx
    dtype: complex
    multiplicity: ${ signal_set.nt if waveform.mode == 'ofdm' else 1 }
-   label: select
    dtype: byte
    hide: ${ waveform.mode == 'ofdm' }

asserts:
- ${ waveform.header or not formats }
- ${ not (burst_tags and fill_gaps) }
- ${ not (burst_tags and tail_samples) }
- ${ queue_pdus >= 0 }
- ${ tail_samples >= 0 }
- ${ not signal_set.feedback }
- ${ waveform.mode == 'ofdm' or signal_set.active_antennas == 1 }
- ${ waveform.mode != 'ofdm' or frame.prb >= 4 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.burst_transmitter(${frame}, ${signal_set}, ${waveform}, ${formats}, ${burst_tags}, ${fill_gaps}, ${queue_pdus}, ${tail_samples})

documentation: |-
    Sends PDUs of bytes as bursts: a preamble, pilots from one antenna at a time, and one NR transport block. A long PDU takes several bursts.

    With OFDM there is one output per antenna. With the single carrier, "tx" goes to the one RF chain and "select" gives each sample's antenna, so it refuses a signal set with several antennas active at once.

    If the Signal Set hops, this block and the Burst Receiver do so by themselves.

    The first sample of each burst has a "packet_len" tag, for the length tag name of a USRP or Soapy sink. A PDU's metadata becomes tags there too. A PDU with "tx_time" gets "tx_sob" and "tx_eob".

    With a header, "mcs" and "table" in a PDU's metadata choose how it is sent, and a dict of them on "format" does so for all later PDUs. Every MCS of sm and nuc is known.

    Further Formats: a list such as [(4, my_table), (10, "nuc-id")]. Give the receiver the same.
    Burst Tags: "tx_sob" and "tx_eob" on every PDU.
    Fill Gaps: zeros between bursts, for a sink that needs a steady stream. Leave its length tag name empty.
    Queue: a sender waits while this many PDUs are queued; 0 for no limit.
    Tail: zeros after the last burst, once the sender has ended, for a radio that drops its buffers when it stops. A HackRF needs 20 * 131072, and Fill Gaps.

file_format: 1
