{{ header }}

`default_nettype none

module {{ name }} (
{{ ports }}
);

{{ declarations }}

{{ body }}

endmodule

`default_nettype wire
