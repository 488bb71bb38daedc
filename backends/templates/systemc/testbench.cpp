// {{ generated }}
//
// Plays {{ it.name }}_tb_vectors.txt, a line a clock, into two modules: one through its ports, and one
// through its methods and callbacks. It checks both, and prints PASS or FAIL.

#include "{{ it.name }}.h"

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iostream>

namespace {{ it.name }}_tb {

using Machine = pegmatite::{{ it.class }};
using Actions = sc_dt::sc_bv<Machine::ACTIONS>;

const unsigned long CLOCKS = {{ clocks }};
enum { STEP = 1, RESTART = 2, END = 8, VALID = 1, EMPTY = 2 };

unsigned long clock = 0;
std::ifstream vectors;

void check(bool holds, const char* reason) {
  if (holds) return;
  std::cout << "FAIL: clock " << clock << ": " << reason << std::endl;
  std::exit(1);
}

// The next number of the vectors, as bytes, the least significant first.
std::string field() {
  std::string digits, bytes;
  check(static_cast<bool>(vectors >> digits), "the vectors end early");
  digits.insert(0, digits.size() % 2, '0');
  for (std::size_t end = digits.size(); end > 0; end -= 2) {
    bytes += static_cast<char>(std::stoi(digits.substr(end - 2, 2), nullptr, 16));
  }
  return bytes;
}

template <class Bits>
void read_bits(Bits& value) {
  const std::string bytes = field();
  for (int bit = 0; bit < value.length(); bit++) value[bit] = (bytes.at(bit / 8) >> bit % 8 & 1) != 0;
}

template <class Float, class Word>
void read_float(Float& value) {
  sc_dt::sc_uint<8 * sizeof(Word)> bits;
  read_bits(bits);
  const Word word = static_cast<Word>(bits);
  std::memcpy(&value, &word, sizeof value);
}

template <class Bits>
void read(Bits& value) { read_bits(value); }
void read(bool& value) { value = field()[0] != 0; }
void read(char& value) { value = field()[0]; }
void read(float& value) { read_float<float, std::uint32_t>(value); }
void read(double& value) { read_float<double, std::uint64_t>(value); }
void read(std::string& value) { value = field(); }

void compare(bool empty, bool valid, const Actions& actions, int flags, const Actions& expected) {
  if (VALID * valid + EMPTY * empty == flags && actions == expected) return;
  std::cout << "expected empty, valid, actions: " << flags / 2 << ' ' << flags % 2 << ' ' << expected
            << "\nreceived empty, valid, actions: " << empty << ' ' << valid << ' ' << actions << '\n';
  check(false, "wrong outputs");
}

int run(bool traces) {
  sc_core::sc_signal<bool> clk, restart, step, {% if it.has_frames %}end, {% endif %}valid, empty;
  sc_core::sc_signal<Actions> actions;
  Machine bound("bound"), called("called");
  bound.clk(clk);
  bound.restart_in(restart);
  bound.step_in(step);
{%- if it.has_frames %}
  bound.end_in(end);
{%- endif %}
{%- for input in it.inputs %}
  sc_core::sc_signal<{{ input.ty }}> {{ input.name }};
  bound.{{ input.name }}({{ input.name }});
{%- endfor %}
  bound.valid(valid);
  bound.actions(actions);
  bound.empty(empty);

  Actions fired, expected{% if it.has_frames %}, found{% endif %};
  for (unsigned index = 0; index < Machine::ACTIONS; index++) {
    called.on_action(index, [&fired, index] {
      check(!fired[index].to_bool(), "a callback ran twice");
      fired[index] = true;
    });
  }

  sc_core::sc_trace_file* waves = traces ? sc_core::sc_create_vcd_trace_file("{{ it.name }}") : nullptr;
  sc_core::sc_trace(waves, clk, "clk");
  sc_core::sc_trace(waves, restart, "restart_in");
  sc_core::sc_trace(waves, step, "step_in");
{%- if it.has_frames %}
  sc_core::sc_trace(waves, end, "end_in");
{%- endif %}
{%- for input in it.inputs %}
{%- if !input.is_string %}
  sc_core::sc_trace(waves, {{ input.name }}, "{{ input.name }}");
{%- endif %}
{%- endfor %}
  sc_core::sc_trace(waves, valid, "valid");
  sc_core::sc_trace(waves, actions, "actions");
  sc_core::sc_trace(waves, empty, "empty");

  std::string heading;
  vectors.open("{{ it.name }}_tb_vectors.txt");
  check(static_cast<bool>(std::getline(vectors, heading)), "no vectors: run the testbench in their folder");
  for (clock = 0; clock < CLOCKS; clock++) {
    const int command = field()[0];
    clk = false;
    restart = (command & RESTART) != 0;
    step = (command & STEP) != 0;
{%- if it.has_frames %}
    end = (command & END) != 0;
{%- endif %}
{%- for input in it.inputs %}
    {
      {{ input.ty }} value;
      read(value);
      {{ input.name }} = value;
    }
{%- endfor %}
    sc_core::sc_start(5, sc_core::SC_NS);
    clk = true;
    sc_core::sc_start(5, sc_core::SC_NS);

    fired = 0;
    if (command & RESTART) {
      called.restart();
    } else if (command & STEP) {
      called.step({% for input in it.inputs %}{% if !loop.first %}, {% endif %}{{ input.name }}.read(){% endfor %});
{%- if it.has_frames %}
    } else if (command & END) {
      called.end_frame();
{%- endif %}
    }
    check(fired == actions.read() && called.is_empty() == empty, "the callbacks and the ports differ");

    const int flags = field()[0];
    read(expected);
{%- if it.has_frames %}
    // The model says which patterns a frame holds, and not at which byte.
    check(!(found & fired).or_reduce(), "a pattern fired twice in a frame");
    check(!empty || !fired.or_reduce(), "a pattern fired with no state active");
    found |= fired;
    compare(command & END && empty, valid, command & END ? found : Actions(), flags, expected);
    if (command & (END | RESTART)) found = 0;
{%- else %}
    compare(empty, valid, fired, flags, expected);
{%- endif %}
  }
  if (waves) sc_core::sc_close_vcd_trace_file(waves);
  std::cout << "PASS: " << clock << " clocks" << std::endl;
  return 0;
}

}  // namespace {{ it.name }}_tb

int sc_main(int count, char* words[]) {
  return {{ it.name }}_tb::run(count > 1 && std::string(words[1]) == "+vcd");
}
