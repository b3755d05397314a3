id: variable_smnuc_frame
label: NR Frame
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: mcs
    label: MCS
    dtype: int
    default: '16'
-   id: mcs_table
    label: MCS Table
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: part
-   id: prb
    label: Resource Blocks
    dtype: int
    default: '25'
-   id: re_per_prb
    label: Channel Uses per Block
    dtype: int
    default: '156'
    hide: part
-   id: rv
    label: Redundancy Version
    dtype: int
    default: '0'
    options: [0, 1, 2, 3]
    hide: part
-   id: n_rnti
    label: RNTI
    dtype: int
    default: '1'
    hide: part
-   id: n_id
    label: Scrambling ID
    dtype: int
    default: '0'
    hide: part
-   id: layers
    label: Layers
    dtype: int
    default: '1'
    hide: ${ 'part' if layers == 1 else 'none' }

value: ${ smnuc.grc.value(smnuc.Frame(16)) }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Frame(${mcs}, ${mcs_table}, ${prb}, ${re_per_prb}, ${rv}, ${n_rnti}, ${n_id}, ${layers})
    callbacks:
    - <% import smnuc %>${ smnuc.grc.follows(id) }

documentation: |-
    One NR transport block. In expressions, frame.channel_uses is its length and frame.tbs(signal_set.bits_per_use) its payload in bits.

    Parameters:
    MCS, MCS Table: those of TS 38.214, which fix the payload. A signal set with more bits per channel use spends them on redundancy. A chooser can change them while the flowgraph runs.
    Resource Blocks, Channel Uses per Block: their product is the frame's length, which cannot change while the flowgraph runs.
    Redundancy Version: without HARQ, 1 and 2 decode only at low rates.
    RNTI, Scrambling ID: the identities that seed the scrambler.
    Layers: multiplies the payload, as in NR.

file_format: 1
