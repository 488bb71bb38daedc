# {{ self::NOTICE }}
#
# Adds the core {{ it.name }} to the Quartus project that is open:
#
#     source {{ it.name }}_quartus.tcl
#
# With none open, it makes a project of the core alone in the working folder, to be timed:
#
#     quartus_sh -t {{ it.name }}_quartus.tcl [PART]

package require ::quartus::project

apply {{ "{{" }}folder} {
  set is_alone [expr {![is_project_open]}]
  if {$is_alone} {
    if {[project_exists {{ it.name }}]} {
      project_open {{ it.name }}
    } else {
      project_new {{ it.name }}
    }
  }
  foreach name {
{%- for source in it.sources %}
    {{ source }}
{%- endfor %}
  } {
    set_global_assignment -name {% if it.is_vhdl() %}VHDL_FILE{% else %}VERILOG_FILE{% endif %} [file join $folder $name]
  }
{%- if it.header.is_some() %}
  set_global_assignment -name SEARCH_PATH $folder
{%- endif %}
  if {$is_alone} {
    if {[llength $::quartus(args)] > 0} {
      set part [lindex $::quartus(args) 0]
      package require ::quartus::device
      set_global_assignment -name FAMILY [lindex [get_part_info -family $part] 0]
      set_global_assignment -name DEVICE $part
    }
    set_global_assignment -name TOP_LEVEL_ENTITY {{ it.name }}
    set_global_assignment -name SDC_FILE [file join $folder {{ it.name }}.sdc]
    # A wide core has more ports than a device has pins.
    foreach port {
{%- for port in it.data_ports() %}
      {{ port }}
{%- endfor %}
    } {
      set_instance_assignment -name VIRTUAL_PIN ON -to $port
    }
    project_close
  } else {
    export_assignments
  }
}} [file dirname [file normalize [info script]]]
