// {{ generated }}
{%- for line in it.header %}
{{ line }}
{%- endfor %}
//
// Call `step` yourself, or bind `clk` and the inputs. Any port may be left unbound.

#ifndef PEGMATITE_{{ it.name }}_H
#define PEGMATITE_{{ it.name }}_H

#include <cmath>
#include <deque>
#include <functional>
#include <limits>
#include <map>
#include <set>
#include <string>
#include <systemc>
#include <vector>

namespace pegmatite {

class {{ it.class }} : public sc_core::sc_module {
  template <class T>
  using Port = sc_core::sc_port<sc_core::sc_signal_in_if<T>, 1, sc_core::SC_ZERO_OR_MORE_BOUND>;
  template <class T>
  using Output = sc_core::sc_port<sc_core::sc_signal_inout_if<T>, 1, sc_core::SC_ZERO_OR_MORE_BOUND>;

 public:
  enum { ACTIONS = {{ it.interface.actions }} };

  Port<bool> clk{"clk"};
  Port<bool> restart_in{"restart_in"};  // Wins over the others.
  Port<bool> step_in{"step_in"};        // Unbound, it is high.
{%- if it.has_frames %}
  Port<bool> end_in{"end_in"};          // The frame ends, after this clock's step if there is one.
{%- endif %}
{%- for input in it.inputs %}
  Port<{{ input.ty }}> {{ input.name }}{"{{ input.name }}"};
{%- endfor %}
  Output<bool> valid{"valid"};
  Output<sc_dt::sc_bv<ACTIONS>> actions{"actions"};
  Output<bool> empty{"empty"};

  SC_HAS_PROCESS({{ it.class }});
  explicit {{ it.class }}(sc_core::sc_module_name module_name) : sc_core::sc_module(module_name) {
    SC_METHOD(tick);
    start();
  }

  // Callbacks run in the order of their indices, once the states have moved. They may restart.
  void on_action(unsigned index, std::function<void()> callback) {
    require(index < ACTIONS, "there is no action with this index");
    callbacks[index] = std::move(callback);
  }

  void step({{ it.parameters() }}) {
    Inputs now;
{%- for input in it.inputs %}
    now.{{ input.name }} = {{ input.name }}_value;
{%- if input.is_string %}
    now.{{ input.name }}.erase(now.{{ input.name }}.find_last_not_of('\0') + 1);
    require(now.{{ input.name }}.size() <= {{ input.bits / 8 }}, "{{ input.name }} is longer than {{ input.bits / 8 }} bytes");
{%- endif %}
{%- endfor %}
    advance(now);
    Actions fired;
    for (unsigned state : active) {
      for (unsigned at = states(state).marks; at < states(state).final_marks; at++) {
        {% if it.has_frames %}if (found.insert(links(at)).second) {% endif %}fired.insert(links(at));
      }
    }
{%- if !it.restarts.is_empty() %}
    if ({{ it.restarts }}) {
      start();
{%- for action in it.interface.on_restart %}
      fired.insert({{ action }});
{%- endfor %}
    }
{%- endif %}
    fire(fired);
  }

  void restart() {
    start();
    fire(Actions{ {{- it.on_restart -}} });
  }
{%- if it.has_frames %}

  // Fires the patterns that match only now that the frame has ended, and restarts.
  void end_frame() {
    Actions fired;
    for (unsigned state : active) {
      for (unsigned at = states(state).final_marks; at < states(state).end; at++) {
        if (!found.count(links(at))) fired.insert(links(at));
      }
    }
    start();
    fire(fired);
  }
{%- endif %}

  // Whether no state is active, so that nothing fires before a restart.
  bool is_empty() const { return {% if it.interface.is_anchored %}active.size() == 1 && entries.empty(){% else %}false{% endif %}; }

 private:
  using Actions = std::set<unsigned>;

  struct Inputs {
{%- for input in it.inputs %}
    {{ input.plain }} {{ input.name }};
{%- endfor %}
  };

  // A state is active after `least` to `most` inputs of its unit in a row. Its successors, its
  // actions and those for a frame's end follow each other in `links`.
  struct State {
    unsigned unit, least, most, successors, marks, final_marks, end;
  };

  static const State& states(unsigned index) {
    static const State table[] = {
{%- for (row, comment) in it.states %}
        { {{- row -}} },  // {{ comment }}
{%- endfor %}
    };
    return table[index];
  }

  static unsigned links(unsigned index) {
    static const unsigned table[] = {
{%- for line in it.links %}
        {{ line }},
{%- endfor %}
    };
    return table[index];
  }

  static bool holds(unsigned unit, const Inputs& now) {
    static_cast<void>(now);
    switch (unit) {
{%- for (condition, comment) in it.units %}
      case {{ loop.index0 }}:  // {{ comment }}
        return {{ condition }};
{%- endfor %}
    }
    return false;
  }

  // State 0 is active before the first input only, and state 1 always.
  void start() {
    active = {0, 1};
    entries.clear();
{%- if it.has_frames %}
    found.clear();
{%- endif %}
  }

  void advance(const Inputs& now) {
    for (unsigned state : active) {
      for (unsigned at = states(state).successors; at < states(state).marks; at++) {
        const State& next = states(links(at));
        if (!holds(next.unit, now)) continue;
        auto& times = entries[links(at)];
        // Where one input is enough, only the latest entry matters.
        if (next.least == 1) times.clear();
        if (times.empty() || times.back() != inputs) times.push_back(inputs);
      }
    }
    inputs++;
    active = {1};
    for (auto entry = entries.begin(); entry != entries.end();) {
      const State& state = states(entry->first);
      auto& times = entry->second;
      if (inputs - times.front() > state.most) times.pop_front();
      if (times.empty() || !holds(state.unit, now)) {
        entry = entries.erase(entry);
        continue;
      }
      if (inputs - times.front() >= state.least) active.push_back(entry->first);
      ++entry;
    }
  }

  void fire(const Actions& fired) {
    for (unsigned action : fired) {
      fired_in_clock[action] = true;
      const auto callback = callbacks.find(action);
      if (callback != callbacks.end() && callback->second) callback->second();
    }
  }

  static void require(bool condition, const char* message) {
    if (!condition) SC_REPORT_ERROR("pegmatite", message);
  }

  static bool is_high(const Port<bool>& port) { return port.size() > 0 && port->read(); }

  void tick() {
    if (clk.size() == 0) return;
    next_trigger(clk->posedge_event());
    if (!clk->posedge()) return;
{%- for input in it.inputs %}
    require({{ input.name }}.size() > 0, "clk is bound, so {{ input.name }} must be");
{%- endfor %}
    const bool restarts = is_high(restart_in), steps = step_in.size() == 0 || step_in->read();
    fired_in_clock = 0;
    if (restarts) {
      restart();
    } else {
      if (steps) step({% for input in it.inputs %}{% if !loop.first %}, {% endif %}{{ input.name }}->read(){% endfor %});
{%- if it.has_frames %}
      if (is_high(end_in)) end_frame();
{%- endif %}
    }
    if (valid.size() > 0) valid->write(restarts || steps{% if it.has_frames %} || is_high(end_in){% endif %});
    if (actions.size() > 0) actions->write(fired_in_clock);
    if (empty.size() > 0) empty->write(is_empty());
  }

  std::vector<unsigned> active;
  // For each state that is under way, after how many inputs it was entered.
  std::map<unsigned, std::deque<unsigned long long>> entries;
  unsigned long long inputs = 0;
{%- if it.has_frames %}
  Actions found;  // In this frame.
{%- endif %}
  std::map<unsigned, std::function<void()>> callbacks;
  sc_dt::sc_bv<ACTIONS> fired_in_clock;
};

}  // namespace pegmatite

#endif
