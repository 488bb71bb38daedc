# Runs a script with stand-ins for a vendor's commands, and prints each call, its words apart by `|`.
# Any other command is an error, and so is an option that is not listed for its command.
#
#     tclsh record.tcl SCRIPT PROJECT_IS_OPEN [ARGUMENT...]

set argv [lassign $argv script is_open]
namespace eval ipx {}
array set ::quartus [list args $argv]
package provide ::quartus::project 1.0
package provide ::quartus::device 1.0

proc record {command options args} {
  foreach word $args {
    if {[string match -* $word] && $word ni $options} {error "$command has no option $word"}
  }
  if {$command eq "add_files"} {
    foreach path [lindex $args end] {
      if {![file isfile $path]} {error "there is no file $path"}
    }
    lset args end [join [lindex $args end] |]
  }
  puts [join [list $command {*}$args] |]
}

foreach {command options} {
  create_project {-force -part}
  create_clock {-name -period}
  close_project {}
  add_files {-norecurse -fileset}
  set_property {}
  update_compile_order -fileset
  ipx::package_project {-root_dir -import_files -force -vendor -library -taxonomy}
  ipx::associate_bus_interfaces {-busif -clock}
  ipx::create_xgui_files {}
  ipx::update_checksums {}
  ipx::check_integrity {}
  ipx::save_core {}
  project_new {}
  project_open {}
  project_close {}
  export_assignments {}
  set_global_assignment -name
  set_instance_assignment {-name -to}
} {
  interp alias {} $command {} record $command $options
}

proc current_project {} {return project}
proc current_fileset {} {return sources}
proc get_ports {pattern} {return $pattern}
proc get_files {pattern} {return $pattern}
proc ipx::current_core {} {return core}
proc ipx::get_bus_interfaces {name option core} {return $name}
proc ipx::add_bus_parameter {name bus} {return $bus.$name}
proc is_project_open {} {return $::is_open}
proc project_exists {name} {return 0}
proc get_part_info {option part} {return {{Cyclone V}}}

source $script
