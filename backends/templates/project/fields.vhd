-- {{ self::NOTICE }}
--
-- Names for what is on the ports of {{ name }}.

package {{ name }}_pkg is
{% for (comment, lines) in groups %}
  -- {{ comment }}
{%- for line in lines %}
  {{ line }}
{%- endfor %}
{% endfor %}
end package;
