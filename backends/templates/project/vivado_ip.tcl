# {{ self::NOTICE }}
#
# Packages the core {{ it.name }} for Vivado's IP catalog, into {{ it.name }}_ip beside this file:
#
#     vivado -mode batch -source {{ it.name }}_vivado_ip.tcl [-tclargs PART]

set folder [file dirname [file normalize [info script]]]
set part {}
if {[info exists argv] && [llength $argv] > 0} {
  set part [list -part [lindex $argv 0]]
}
create_project -force {*}$part {{ it.name }} [file join $folder {{ it.name }}_ip_project]
set_property target_language {% if it.is_vhdl() %}VHDL{% else %}Verilog{% endif %} [current_project]
source [file join $folder {{ it.name }}_vivado.tcl]
set_property top {{ it.name }} [current_fileset]

# The clock holds only while the IP is synthesised by itself; a design brings its own.
add_files -norecurse -fileset constrs_1 [list [file join $folder {{ it.name }}_ooc.xdc]]
set_property USED_IN {synthesis implementation out_of_context} [get_files {{ it.name }}_ooc.xdc]

ipx::package_project -root_dir [file join $folder {{ it.name }}_ip] -import_files -force \
  -vendor user.org -library pegmatite -taxonomy /UserIP
set core [ipx::current_core]
set_property display_name {{ it.name }} $core
set_property description {The parser {{ it.name }}, compiled by Pegmatite} $core

# The top level's attributes say the same. Vivado also finds the interfaces by their ports' names.
{%- for stream in hdl::interfaces::streams(it.ports) %}
ipx::associate_bus_interfaces -busif {{ stream }} -clock clk $core
{%- endfor %}
set reset [ipx::get_bus_interfaces {{ it.reset.port() }} -of_objects $core]
set_property value ACTIVE_{% if it.reset.active_low %}LOW{% else %}HIGH{% endif %} [ipx::add_bus_parameter POLARITY $reset]

ipx::create_xgui_files $core
ipx::update_checksums $core
ipx::check_integrity $core
ipx::save_core $core
close_project
