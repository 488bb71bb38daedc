# {{ self::NOTICE }}
#
# The clock of {{ it.name }}, where that is the top level: {{ it.megahertz() }} MHz{% if it.clock.is_none() %}, as no --clock was given{% endif %}.

create_clock -name clk -period {{ it.period() }} [get_ports clk]
