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
    options: [1, 2, 3]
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

value: ${ smnuc.Frame(mcs, mcs_table, prb, re_per_prb, rv, n_rnti, n_id) }

asserts:
- ${ 0 <= mcs <= (27 if mcs_table == 2 else 28) }
- ${ 1 <= prb <= 275 }
- ${ 1 <= re_per_prb <= 168 }
- ${ 0 <= rv <= 3 }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Frame(${mcs}, ${mcs_table}, ${prb}, ${re_per_prb}, ${rv}, ${n_rnti}, ${n_id})

documentation: |-
    One NR transport block. The MCS (TS 38.214) fixes the payload; a signal set with more bits per channel use spends them on redundancy.

    In expressions, frame.channel_uses is its length and frame.tbs(signal_set.bits_per_use) its payload in bits.

file_format: 1
