//! A graph in Graphviz's language, whole and with every label in full.

use super::Graph;

impl Graph {
    pub fn dot(&self) -> String {
        let mut text = format!(
            "digraph {{\n  label={};\n  node [shape=box, style=\"rounded,filled\", \
             fontname=monospace];\n  edge [fontname=monospace];\n",
            quoted([self.legend], "\\n"),
        );
        for (number, node) in self.nodes.iter().enumerate() {
            let label = quoted([&node.name].into_iter().chain(&node.lines), "\\l");
            let (border, inside) = node.kind.colours();
            text += &format!(
                "  n{number} [label={label}, color=\"{border}\", fillcolor=\"{inside}\"];\n"
            );
        }
        for edge in &self.edges {
            let label = (!edge.label.is_empty()).then(|| quoted([&edge.label], ""));
            let label = label.map(|it| format!(" [label={it}]")).unwrap_or_default();
            text += &format!("  n{} -> n{}{label};\n", edge.from, edge.to);
        }
        text + "}\n"
    }
}

/// Graphviz gives a meaning to `\` and to HTML's entities, and reads no string of over 16 KiB.
fn quoted(lines: impl IntoIterator<Item = impl AsRef<str>>, line_end: &str) -> String {
    const LONGEST_PIECE: usize = 4096;
    let (mut text, mut piece_start) = (String::from('"'), 0);
    for line in lines {
        for character in line.as_ref().chars() {
            if text.len() - piece_start > LONGEST_PIECE {
                text += "\" + \"";
                piece_start = text.len();
            }
            match character {
                '\\' | '"' => text.extend(['\\', character]),
                '&' => text += "&amp;",
                _ => text.push(character),
            }
        }
        text += line_end;
    }
    text + "\""
}
