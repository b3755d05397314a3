id: smnuc_sm_mapper
label: SM Mapper
category: '[Spatial Modulation]/Transmitter'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: byte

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
- |-
    ${ smnuc.grc.builds(lambda: signal_set.require_sendable()) }
- ${ smnuc.grc.agrees('wiring') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_mapper(${signal_set})
        self.${id}.set_length_tag_key(${length_tag_key})
        <% import smnuc %>${ smnuc.grc.wired_for(id, signal_set) }
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_signal_set', signal_set) }
    - <% import smnuc %>${ smnuc.grc.wired_for(id, signal_set) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Maps each label to its codeword. In plain spatial modulation that is a point on one antenna.

    It does not hop: for a Signal Set that does, such as switched, an Antenna Hopper must follow.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    in: one bit per byte, the most significant of a label first.
    x: one stream per antenna, with one item per slot, which is 0 while the antenna is silent.

    Tags:
    link_format: the frame and the table of the items from here on. The block changes with it, and warns if its own differ.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Signal Set: the ID of that variable.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
