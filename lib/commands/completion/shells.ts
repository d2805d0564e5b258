// The completion script of each shell.

/**
 * The scripts know nothing of boss's commands, so they never go stale. Each hands boss the line up to the cursor, and
 * gets back `:files`, or a word, a tab and its meaning on each line. After `--flag=`, a word is only the value.
 */
export const SHELLS: Readonly<Record<string, { setup: string; script: string }>> = {
  bash: {
    setup: 'Put this in ~/.bashrc: eval "$(boss completion bash)"',
    script: `_boss() {
  local word rest
  COMPREPLY=()
  while IFS=$'\\t' read -r word rest; do
    if [[ $word == :files ]]; then
      compopt -o default 2>/dev/null || COMPREPLY=($(compgen -f -- "$2"))
    else
      [[ \${COMP_WORDS[COMP_CWORD]} == [\\"\\']* ]] || printf -v word %q "$word"
      COMPREPLY+=("$word")
    fi
  done < <(command boss completion candidates -- "\${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
}
complete -F _boss boss`,
  },
  zsh: {
    setup: 'Put this in ~/.zshrc, after compinit: eval "$(boss completion zsh)"',
    script: `#compdef boss
_boss() {
  local line word
  local -a found
  for line in \${(f)"$(command boss completion candidates -- "\${(j: :)words[1,CURRENT]}" 2>/dev/null)"}; do
    word=\${\${line%%$'\\t'*}//:/\\\\:}
    found+=("$word:\${line#*$'\\t'}")
  done
  compset -P '--[^=]#='
  if [[ $line == :files ]]; then _files; else _describe boss found; fi
}
if [[ $funcstack[1] == _boss ]]; then _boss; else compdef _boss boss; fi`,
  },
  fish: {
    setup: "Run this once: boss completion fish > ~/.config/fish/completions/boss.fish",
    script: `function __boss_complete
    set -l found (command boss completion candidates -- (commandline -cp | string join ' ') 2>/dev/null)
    set -l flag (string match -r -- '^--[^=]*=' (commandline -ct))
    if test "$found" = :files
        set found (__fish_complete_path (string replace -r -- '^--[^=]*=' '' (commandline -ct)))
    end
    printf '%s\\n' "$flag"$found
end
complete -c boss -f -a '(__boss_complete)'`,
  },
};
