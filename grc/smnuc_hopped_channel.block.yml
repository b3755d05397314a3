id: smnuc_hopped_channel
label: Hopped Channel
category: '[Spatial Modulation]/Receiver'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: channel_uses
    label: Channel Uses per Frame
    dtype: int
    default: 'frame.channel_uses'
    hide: part

inputs:
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr * signal_set.nt) }

outputs:
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr * signal_set.nt) }

asserts:
- ${ smnuc.grc.takes(signal_set=smnuc.SignalSet) }
- ${ smnuc.grc.within(nr=(1, 64), channel_uses=(1, 65536)) }
- |-
    ${ smnuc.grc.holds(lambda: signal_set.hop, 'The Signal Set does not hop. Set its Add Hopping to Yes.') }
- |-
    ${ smnuc.grc.holds(lambda: channel_uses % signal_set.slots == 0, 'The Channel Uses per Frame must be a whole number of codewords.') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.hopped_channel(${signal_set}, ${nr}, ${channel_uses})
        <% import smnuc %>${ smnuc.grc.fixed(id, signal_set='nt slots hop') }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.fixed(id, signal_set='nt slots hop') }

documentation: |-
    Turns the h of the antennas into the h that the SM Mapper's streams see through the Antenna Hopper. Put it before the h input of the SM Receiver or the SM Demapper.

    Ports:
    h: Nr x Nt values for each slot, on each side.

    Tags:
    They pass unchanged.

    Parameters:
    Signal Set, Channel Uses per Frame: the same as the Antenna Hopper's.
    Receive Antennas: 1 to 64.

file_format: 1
