id: smnuc_antenna_hopper
label: Antenna Hopper
category: '[Spatial Modulation]/Transmitter'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: channel_uses
    label: Channel Uses per Frame
    dtype: int
    default: 'frame.channel_uses'
    hide: part

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: signal_set.nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: signal_set.nt) }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: signal_set.nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: signal_set.nt) }

asserts:
- ${ smnuc.grc.takes(signal_set=smnuc.SignalSet) }
- ${ smnuc.grc.within(channel_uses=(1, 65536)) }
- |-
    ${ smnuc.grc.holds(lambda: signal_set.hop, 'The Signal Set does not hop. Set its Add Hopping to Yes.') }
- |-
    ${ smnuc.grc.holds(lambda: channel_uses % signal_set.slots == 0, 'The Channel Uses per Frame must be a whole number of codewords.') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.antenna_hopper(${signal_set}, ${channel_uses})
        <% import smnuc %>${ smnuc.grc.fixed(id, signal_set='nt slots hop') }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.fixed(id, signal_set='nt slots hop') }

documentation: |-
    Follows the SM Mapper, for a Signal Set that hops. In codeword n of a frame, the set's antenna k is sent from antenna (k + n) mod Nt, with a known pseudo-random phase. The receiver's h must pass through a Hopped Channel with the same settings.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per antenna, on each side.

    Tags:
    They pass unchanged.

    Parameters:
    Signal Set: the ID of that variable.
    Channel Uses per Frame: those of the payload, without pilots. The sequence starts anew with each frame.

file_format: 1
