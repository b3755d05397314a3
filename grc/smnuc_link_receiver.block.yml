id: smnuc_link_receiver
label: Link Receiver
category: '[Spatial Modulation]/Whole Links'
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
    hide: part
-   id: channel
    label: Channel
    dtype: raw
    default: 'smnuc.Channel()'
-   id: receiver
    label: Receiver
    dtype: raw
    default: 'smnuc.Receiver()'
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
        ${ __import__('smnuc').grc.vlen(lambda: channel.nr) }
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: channel.nr * signal_set.nt) }
    hide: |-
        ${ __import__('smnuc').grc.hidden(lambda: receiver.estimator == 'pilots') }

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ smnuc.grc.takes(frame=smnuc.Frame, signal_set=smnuc.SignalSet, channel=smnuc.Channel, receiver=smnuc.Receiver) }
- ${ smnuc.grc.within(snr_db=(-100, 100)) }
- ${ smnuc.grc.carries(signal_set, frame) }
- ${ smnuc.grc.detects(signal_set, getattr(receiver, 'detector', 'exact')) }
- |-
    ${ smnuc.grc.holds(lambda: not signal_set.feedback, 'A set with feedback needs the separate blocks, with a CSI Pre-scaler after the mapper.') }
- |-
    ${ smnuc.grc.holds(lambda: receiver is None or receiver.harq == 1, 'Only the HARQ Link takes a Receiver with more than one HARQ transmission.') }
- |-
    ${ smnuc.grc.holds(lambda: receiver.estimator != 'pilots' or frame.re_per_prb <= 156, 'The Frame leaves no room for pilots. Give it at most 156 Channel Uses per Block.') }
- |-
    ${ smnuc.grc.holds(lambda: receiver.estimator != 'pilots' or signal_set.nt <= 12 * frame.prb, 'The Frame needs a subcarrier for the pilots of each antenna.') }
- |-
    ${ smnuc.grc.holds(lambda: receiver.estimator != 'pilots' or channel.estimation_error == 0, 'Pilots make their own error, so the Channel needs an Estimation Error of 0.') }
- |-
    ${ smnuc.grc.holds(lambda: receiver.estimator != 'pilots' or channel.is_tdl or channel.fading == 'awgn' or channel.fade_uses() >= 168 * frame.prb, 'Flat fading must hold for a whole grid, so the Channel needs a Coherence of 168 * frame.prb.') }
- ${ smnuc.grc.agrees('signal_set', 'frame', 'pilots') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.link_receiver(${frame}, ${signal_set}, ${snr_db}, ${channel}, ${receiver})
        self.${id}.set_length_tag_key(${length_tag_key})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_format', frame, signal_set) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_snr_db', snr_db) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_channel', channel) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_receiver', receiver) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Undoes the Link Transmitter: it estimates the channel if there are pilots, follows any hopping, demaps and decodes.

    Ports:
    y: for each slot, one value per receive antenna.
    h: for each slot, Nr x Nt values, the transmit antenna counting fastest. With pilots there is no such port.
    out: packed payload bytes.

    Tags:
    noise_variance: N0 from this item of y on.
    crc_ok, iterations, rounds: on the first byte of each payload.
    link_format: the frame and the table of the items from here on. The block changes with it, and warns if its own differ.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Frame, Signal Set: those of the Link Transmitter.
    Es/N0 (dB): what the demapper assumes until the channel's tag, or the pilots, tell it.
    Channel: gives the receive antennas and the estimation error, and with pilots the nominal delay spread and the Doppler shift.
    Receiver: the ID of an SM Receiver Settings variable. Its Estimator says whether there are pilots.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
