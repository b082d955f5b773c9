//! Finds the longest token that a text starts with, in one read for each of its bytes.
//!
//! This is a double-array trie: a node's child for a byte is at the node's base plus that byte. No
//! two nodes have one base, so a child is known by its byte alone.

use fks_reader::internal::{MAX_TOKEN_LEN, Token};

/// The base of the nodes that have no children. No node is ever put within its reach.
const CHILDLESS: usize = 0;
const ROOT: usize = 256;

#[derive(Clone, Copy)]
struct Node {
    base: u32,
    /// The byte that leads here, or in a free place none.
    byte: u16,
    /// The longest token on the way here: its code, and above that its length.
    longest: u16,
}

const FREE: Node = Node { base: CHILDLESS as u32, byte: u16::MAX, longest: 0 };

pub(super) fn token_of(bytes: &[u8]) -> Token {
    let mut token = Token::default();
    token[..bytes.len()].copy_from_slice(bytes);
    token[MAX_TOKEN_LEN] = bytes.len() as u8;
    token
}

pub(super) fn bytes_of(token: &Token) -> &[u8] {
    &token[..token[MAX_TOKEN_LEN].into()]
}

pub(super) struct Trie {
    nodes: Vec<Node>,
}

impl Trie {
    /// A token's code is its position. They must be distinct, and every byte must be one.
    pub fn new(tokens: &[Token]) -> Self {
        let mut sorted: Vec<(&[u8], u16)> = tokens.iter().map(bytes_of).zip(0..).collect();
        sorted.sort_unstable();
        let (mut nodes, mut is_base) = (vec![FREE; ROOT], Vec::new());
        let mut first_free = ROOT;
        // Each is a node, its depth, and the tokens that go on from it. Place 0 stands for the root.
        let mut parents = std::collections::VecDeque::from([(0, 0, &sorted[..])]);
        while let Some((parent, depth, below)) = parents.pop_front() {
            let children: Vec<_> = below.chunk_by(|a, b| a.0[depth] == b.0[depth]).collect();
            let byte_of = |child: &[(&[u8], u16)]| usize::from(child[0].0[depth]);
            let is_free =
                |at: usize| nodes.get(at).is_none_or(|node: &Node| node.byte == FREE.byte);
            // A few free places suit hardly any node. Looking back at them all would take long.
            first_free = first_free.max(nodes.len().saturating_sub(1024));
            while !is_free(first_free) {
                first_free += 1;
            }
            let mut base = (first_free - byte_of(children[0])).max(ROOT);
            while is_base.get(base) == Some(&true)
                || !children.iter().all(|child| is_free(base + byte_of(child)))
            {
                base += 1;
            }
            if children.len() == 1 {
                // The places that it passed would turn most other only children away too.
                first_free = base + byte_of(children[0]);
            }
            nodes.resize(nodes.len().max(base + 256), FREE);
            is_base.resize(nodes.len(), false);
            is_base[base] = true;
            nodes[parent].base = base as u32;
            for mut child in children {
                let (at, mut longest) = (base + byte_of(child), nodes[parent].longest);
                if child[0].0.len() == depth + 1 {
                    longest = child[0].1 | (depth as u16 + 1) << 12;
                    child = &child[1..];
                }
                nodes[at] = Node { byte: (at - base) as u16, longest, ..FREE };
                if !child.is_empty() {
                    parents.push_back((at, depth + 1, child));
                }
            }
        }
        Self { nodes }
    }

    /// The codes of the tokens that make up `text`, each the longest that fits.
    #[inline(always)]
    pub fn codes(&self, mut text: &[u8]) -> impl Iterator<Item = u16> {
        std::iter::from_fn(move || {
            let (&first, rest) = text.split_first()?;
            let mut node = self.nodes[ROOT + usize::from(first)];
            for &byte in rest {
                let child = self.nodes[node.base as usize + usize::from(byte)];
                if child.byte != u16::from(byte) {
                    break;
                }
                node = child;
            }
            text = &text[usize::from(node.longest >> 12)..];
            Some(node.longest & 0xfff)
        })
    }
}
