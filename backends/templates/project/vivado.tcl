# {{ self::NOTICE }}
#
# Adds the core {{ it.name }} to the Vivado project that is open:
#
#     source {{ it.name }}_vivado.tcl

apply {{ "{{" }}folder} {
  foreach name {
{%- for source in it.all_sources() %}
    {{ source }}
{%- endfor %}
  } {
    # Vivado takes a list, so a path with a space must be one element of one.
    add_files -norecurse [list [file join $folder $name]]
  }
  update_compile_order -fileset [current_fileset]
}} [file dirname [file normalize [info script]]]
