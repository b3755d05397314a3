id: smnuc_sm_receiver
label: SM Receiver
category: '[Spatial Modulation]/Receiver'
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
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr) }
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr * signal_set.nt) }
-   label: error
    domain: stream
    dtype: float
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ smnuc.grc.takes(frame=smnuc.Frame, signal_set=smnuc.SignalSet, receiver=smnuc.Receiver | None) }
- ${ smnuc.grc.within(snr_db=(-100, 100), nr=(1, 64), estimation_error=(0, 0.999999)) }
- ${ smnuc.grc.carries(signal_set, frame) }
- ${ smnuc.grc.detects(signal_set, getattr(receiver, 'detector', 'exact')) }
- |-
    ${ smnuc.grc.holds(lambda: receiver is None or receiver.harq == 1, 'Only the HARQ Link takes a Receiver with more than one HARQ transmission.') }
- ${ smnuc.grc.agrees('signal_set', 'frame') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_receiver(${frame}, ${signal_set}, ${snr_db}, ${receiver}, ${nr}, ${estimation_error}, ${follow_tags})
        self.${id}.set_length_tag_key(${length_tag_key})
        smnuc.warn_if_designed_otherwise(${signal_set}, ${frame}, receiver=${receiver}, nr=${nr})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_format', frame, signal_set) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_snr_db', snr_db) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_receiver', receiver) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_estimation_error', estimation_error) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    The SM Demapper and the NR Decoder in one block. With turbo rounds, the two exchange LLRs until the CRC passes.

    Ports:
    y: for each slot, one value per receive antenna.
    h: for each slot, Nr x Nt values, the transmit antenna counting fastest. For a Signal Set that hops, it comes from a Hopped Channel.
    error: the variance of the error in h for each slot, from the Channel Estimator; optional.
    out: packed payload bytes.

    Tags:
    noise_variance: N0 from this item of y on.
    crc_ok, iterations, rounds: on the first byte of each payload.
    link_format: the frame and the table of the items from here on. The block changes with it, and warns if its own differ.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Frame, Signal Set, Receiver: the IDs of those variables.
    Es/N0 (dB): what the demapper assumes.
    Receive Antennas: 1 to 64.
    Estimation Error: the variance v of the error in h, which makes the noise N0 + v |x|^2.
    Follow Noise Tags: a noise_variance tag on y replaces Es/N0.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
