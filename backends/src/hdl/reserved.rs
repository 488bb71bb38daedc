//! The words that no generated identifier may be, in any letter case.

use std::collections::HashSet;
use std::sync::LazyLock;

/// VHDL-93 to VHDL-2019, with the PSL words that GHDL knows.
const VHDL: &str = "
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin
    block body buffer bus case component configuration constant context cover default disconnect
    downto else elsif end entity exit fairness file for force function generate generic group
    guarded if impure in inertial inherit inout is label library linkage literal loop map mod nand
    new next nor not null of on open or others out package parameter port postponed private
    procedure process property protected pure range record register reject release rem report
    restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra
    srl strong subtype then to transport type unaffected units until use variable view vmode vpkg
    vprop vunit wait when while with xnor xor";

/// Verilog-2005 and SystemVerilog-2017, with their built-in classes and what Icarus adds.
const VERILOG: &str = "
    accept_on always always_comb always_ff always_latch assign automatic before bind bins binsof bit
    bool break buf bufif0 bufif1 byte casex casez cell chandle checker class clocking cmos config
    const constraint continue covergroup coverpoint cross deassign defparam design disable dist do
    edge endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup
    endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify
    endtable endtask enum event eventually expect export extends extern final first_match foreach
    forever fork forkjoin genvar global highz0 highz1 iff ifnone ignore_bins illegal_bins implements
    implies import incdir include initial input inside instance int integer interconnect interface
    intersect join join_any join_none large let liblist local localparam logic longint macromodule
    mailbox matches medium modport module negedge nettype nexttime nmos noshowcancelled notif0
    notif1 output packed pmos posedge primitive priority program pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent rand randc randcase randomize randsequence rcmos real
    realtime ref reg reject_on repeat rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually
    s_nexttime s_until s_until_with scalared semaphore shortint shortreal showcancelled signed small
    soft solve specify specparam static string strong0 strong1 struct super supply0 supply1
    sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran
    tranif0 tranif1 tri tri0 tri1 triand trior trireg typedef union unique unique0 unsigned
    until_with untyped uwire var vectored virtual void wait_order wand weak weak0 weak1 wildcard
    wire within wone wor wreal";

/// The C++ and SystemC words that Verilator warns of.
const CPP: &str = "
    abort alignas alignof and_eq asm atomic_cancel atomic_commit atomic_noexcept auto bit_vector
    bitand bitor catch cdecl char char16_t char32_t compl complex concept const_cast const_iterator
    const_reference constexpr decltype delete deque double dynamic_cast explicit false far float
    friend goto huge inline interrupt iterator list long mutable namespace near noexcept not_eq
    nullptr operator or_eq override pascal public queue reference reinterpret_cast requires
    sc_clock sc_in sc_inout
    sc_out sc_signal sensitive sensitive_neg sensitive_pos set short sizeof stack static_assert
    static_cast switch synchronized template thread_local throw transaction_safe
    transaction_safe_dynamic true try type_info typeid typename uint16_t uint32_t uint8_t using
    vector volatile wchar_t xor_eq";

/// What the printed files take from libraries or declare themselves.
const IN_USE: &str = "
    ieee std work std_logic_1164 numeric_std std_logic std_ulogic std_logic_vector boolean natural
    positive rising_edge is_x resize shift_left shift_right to_integer to_unsigned rtl
    flag pick below shifted_left shifted_right clk rst rst_n x_interface_info x_interface_parameter";

pub fn is_reserved(name: &str) -> bool {
    static WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        [VHDL, VERILOG, CPP, IN_USE].into_iter().flat_map(str::split_whitespace).collect()
    });
    WORDS.contains(name.to_ascii_lowercase().as_str())
}
