// The page's style. The tag has Prettier check and format it.
const css = String.raw;

export const STYLE = css`
  :root {
    color-scheme: light dark;
    --page: #f6f4ef;
    --card: #fff;
    --line: #e3dfd5;
    --ink: #22252b;
    --soft: #666a73;
    --link: #1c5fb8;
    --good: #1b7347;
    --warn: #925c00;
    --bad: #cc2a2a;
    --system: #39465e;
    --used: #6ba3dc;
    --free: #e9e7e0;
    --mono: ui-monospace, 'Cascadia Mono', Menlo, Consolas, 'Liberation Mono', monospace;
  }
  @media (prefers-color-scheme: dark) {
    :root {
      --page: #14171c;
      --card: #1d2128;
      --line: #2f353f;
      --ink: #e5e7eb;
      --soft: #9ba3b0;
      --link: #86b8f7;
      --good: #63cc94;
      --warn: #e8b457;
      --bad: #ff7268;
      --system: #bcc8de;
      --used: #3f77b3;
      --free: #2b313b;
    }
  }
  * {
    box-sizing: border-box;
  }
  body {
    max-width: 72rem;
    margin: 0 auto;
    padding: 0 1.25rem;
    background: var(--page);
    color: var(--ink);
    font:
      15px/1.45 system-ui,
      'Liberation Sans',
      sans-serif;
    overflow-wrap: anywhere;
  }
  header {
    position: sticky;
    top: 0;
    z-index: 1;
    display: flex;
    flex-wrap: wrap;
    gap: 0.25rem 1rem;
    align-items: baseline;
    justify-content: space-between;
    padding: 1rem 0 0.75rem;
    background: var(--page);
  }
  nav {
    display: flex;
    gap: 1.25rem;
  }
  section {
    margin-top: 1.75rem;
    scroll-margin-top: 5.5rem;
  }
  footer {
    padding: 2.5rem 0;
    color: var(--soft);
  }
  h1,
  p,
  ul {
    margin: 0;
    padding: 0;
  }
  h1 {
    font-size: 1.5rem;
    letter-spacing: -0.02em;
  }
  h2 {
    margin: 0 0 0.6rem;
    font-size: 1.1rem;
  }
  a {
    color: var(--link);
    text-decoration: none;
  }
  a:hover {
    text-decoration: underline;
  }
  small {
    font-size: 0.82rem;
    font-weight: normal;
  }
  small,
  dt,
  .soft,
  .number,
  .advice {
    color: var(--soft);
  }
  code,
  .name {
    font: 0.87rem/1.55 var(--mono);
    white-space: pre-wrap;
  }
  code {
    padding: 0.1rem 0.5rem;
    border-radius: 5px;
    background: var(--page);
    user-select: all;
  }
  input,
  select,
  button {
    padding: 0.5rem 0.8rem;
    color: inherit;
    font: inherit;
  }
  input,
  select,
  button,
  dialog,
  section > details,
  #totals p,
  #file-list,
  .calm {
    border: 1px solid var(--line);
    border-radius: 10px;
    background: var(--card);
  }
  button,
  summary {
    cursor: pointer;
  }
  button:hover {
    border-color: var(--link);
  }
  :focus-visible {
    outline: 2px solid var(--link);
    outline-offset: -1px;
  }

  .good {
    --tone: var(--good);
  }
  .warn {
    --tone: var(--warn);
  }
  .bad {
    --tone: var(--bad);
  }
  .plain,
  .inner {
    --tone: var(--soft);
  }
  .system {
    --tone: var(--system);
  }
  .used {
    --tone: var(--used);
  }
  .free {
    --tone: var(--free);
  }
  .badge {
    padding: 0.1rem 0.55rem;
    border-radius: 1rem;
    background: color-mix(in srgb, var(--tone) 12%, transparent);
    color: var(--tone);
    font-size: 0.78rem;
    font-weight: 600;
    white-space: nowrap;
  }

  #totals {
    display: flex;
    flex-wrap: wrap;
    gap: 0.6rem;
  }
  #totals p {
    flex: 1 1 6.5rem;
    padding: 0.7rem 1rem;
    color: var(--soft);
  }
  #totals b {
    display: block;
    color: var(--tone);
    font-size: 1.6rem;
    line-height: 1.2;
    white-space: nowrap;
  }
  #totals .plain b {
    color: var(--ink);
  }

  section > details {
    margin-top: 0.5rem;
  }
  summary {
    padding: 0.55rem 1rem;
  }
  summary::marker {
    color: var(--tone);
  }
  section > details > summary {
    font-weight: 600;
  }
  details.bad > summary,
  details.warn > summary {
    color: var(--tone);
  }
  .inner,
  li {
    border-top: 1px solid var(--line);
  }
  li {
    display: grid;
    gap: 0.1rem 1.25rem;
    align-items: baseline;
    padding: 0.45rem 1rem;
  }
  .item {
    grid-template-columns: 2fr 3fr;
  }
  .advice {
    padding: 0 1rem 0.55rem;
  }
  .calm {
    margin-bottom: 0.5rem;
    padding: 0.7rem 1rem;
    color: var(--good);
    font-weight: 600;
  }
  .more {
    margin: 0.1rem 0.2rem 0.2rem;
    border: 0;
    background: none;
    color: var(--link);
    font-size: 0.87rem;
  }

  .controls {
    display: flex;
    flex-wrap: wrap;
    gap: 0.6rem 1rem;
    align-items: center;
    margin-bottom: 0.6rem;
  }
  .controls input {
    flex: 1 1 12rem;
    min-width: 0;
  }
  #file-list .advice {
    padding-top: 0.55rem;
  }
  .file {
    grid-template-columns: 1fr auto 9.5rem 5rem;
  }
  .file:first-child {
    border: 0;
  }
  .file small {
    display: block;
  }
  .file .note {
    color: var(--warn);
  }
  .file .badge {
    justify-self: end;
  }
  .number {
    font-size: 0.87rem;
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }

  .legend {
    display: flex;
    gap: 0.9rem;
    color: var(--soft);
    font-size: 0.87rem;
  }
  .legend span::before {
    content: '';
    display: inline-block;
    width: 0.7rem;
    height: 0.7rem;
    margin-right: 0.35rem;
    border-radius: 3px;
    background: var(--tone);
  }
  .cards {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(15rem, 1fr));
    gap: 0.6rem;
  }
  .card {
    display: flex;
    flex-direction: column;
    gap: 0.35rem;
    padding: 0.7rem;
    text-align: left;
  }
  .folder {
    max-width: 100%;
    margin-top: -0.35rem;
    overflow: hidden;
    /* So that it is the start of a long path that is cut. */
    direction: rtl;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  .facts {
    display: flex;
    gap: 0.5rem;
    align-items: baseline;
    justify-content: space-between;
    width: 100%;
    margin-top: auto;
  }
  canvas,
  .blank {
    display: grid;
    place-items: center;
    width: 100%;
    height: 54px;
    border-radius: 3px;
    image-rendering: pixelated;
  }
  .blank {
    border: 1px dashed var(--line);
    color: var(--soft);
    font-size: 0.82rem;
  }
  dialog {
    width: 48rem;
    padding: 1.25rem;
    color: inherit;
  }
  dialog::backdrop {
    background: #0009;
  }
  dialog canvas {
    height: 144px;
  }
  dl {
    display: grid;
    grid-template-columns: max-content 1fr;
    gap: 0.25rem 1.25rem;
  }
  dd {
    margin: 0;
    white-space: pre-wrap;
  }

  @media (max-width: 42rem) {
    body {
      padding: 0 0.75rem;
    }
    #totals p {
      flex-basis: 6rem;
      padding: 0.5rem 0.75rem;
    }
    #totals b {
      font-size: 1.25rem;
    }
    .item {
      grid-template-columns: 1fr;
    }
    .file {
      grid-template-columns: auto 1fr auto;
    }
    .file > div {
      grid-column: 1 / -1;
    }
  }
`;
