// What runs in the browser. The page gets the text of this file's exports, so the file holds nothing but exported
// function declarations. Names only ever become text nodes.

export function start() {
  const [{ size, states }] = readRows('summary');
  const disks = readRows('disks');
  const files = readFiles(states);
  showTotals(disks, files, size, states);
  showAttention(readRows('topics'), readRows('warnings'));
  showDisks(disks);
  showDuplicates(disks, files);
  showFiles(files, states);
}

export function readRows(name) {
  return [...document.querySelectorAll(`[data-rows=${name}]`)].flatMap((block) => JSON.parse(block.textContent));
}

export function readFiles(states) {
  return readRows('files').map(([path, images, size, time, attributes, sha256, state, note, link, origin]) => {
    const { tone, meaning } = states[state];
    const key = searchKey(path);
    return { path, images, size, time, attributes, sha256, state, note, link, origin, tone, meaning, key };
  });
}

// Elements

export function byId(id) {
  return document.getElementById(id);
}

/** `kind` is a tag with its classes: "span.badge.bad". Children that are null, false or empty are left out. */
export function make(kind, ...children) {
  const [tag, ...classes] = kind.split('.');
  const element = document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  element.append(...children.filter(Boolean));
  return element;
}

export function makeLink(href, text) {
  return Object.assign(make('a', text), { href });
}

export function searchLink(query, text) {
  const link = makeLink(`#q=${encodeURIComponent(query)}`, text);
  // The address may be this one already, and then the browser would do nothing.
  link.onclick = () => searchFor(query);
  return link;
}

export function splitPath(path) {
  const end = path.lastIndexOf('/') + 1;
  return [path.slice(0, end), path.slice(end)];
}

export function pathLabel(path) {
  const [folder, name] = splitPath(path);
  return make('span.name', make('bdi.soft', folder), make('wbr'), make('bdi', name));
}

export function figure(number) {
  return number.toLocaleString('en');
}

export function counted(number, noun) {
  return `${figure(number)} ${noun}${number === 1 ? '' : 's'}`;
}

/** Only the first rows become elements, which keeps a page of any size quick. */
export function longList(kind, rows, makeRow, first) {
  const list = make(kind);
  const button = make('button.more');
  const extend = (number) => {
    list.append(...rows.slice(list.children.length, list.children.length + number).map(makeRow));
    const left = rows.length - list.children.length;
    button.textContent = `Show more (${figure(left)} left)`;
    button.hidden = left === 0;
  };
  button.onclick = () => extend(Math.max(first * 4, list.children.length));
  extend(first);
  return make('div', list, button);
}

/** What is folded away is made when it is first opened. */
export function fold(tone, title, makeBody, open = false) {
  const details = make(`details.${tone}`, make('summary', title));
  const fill = () => details.children.length === 1 && details.append(makeBody());
  details.ontoggle = fill;
  details.open = open;
  if (open) fill();
  return details;
}

export function grouping(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

// Totals, and what needs attention

export function showTotals(disks, files, size, states) {
  const tile = (tone, number, words) => make(`p.${tone}`, make('b', figure(number)), words);
  const byState = grouping(files, (file) => file.state);
  const stateTile = ([state, { tone, meaning }]) => {
    const number = byState.get(state)?.length ?? 0;
    return Object.assign(tile(number > 0 ? tone : 'plain', number, state), { title: meaning });
  };
  byId('totals').append(
    tile('plain', disks.length, disks.length === 1 ? 'input' : 'inputs'),
    tile('plain', files.length, `${files.length === 1 ? 'file' : 'files'}, ${size}`),
    ...Object.entries(states).map(stateTile),
  );
}

export function itemList(items, first) {
  const makeItem = ({ subject, text, command }) =>
    make('li.item', pathLabel(subject), command ? make('code', command) : make('span.soft', text));
  return longList('ul', items, makeItem, first);
}

export function showAttention(topics, warnings) {
  const section = byId('attention');
  if (topics.length === 0) section.append(make('p.calm', 'Nothing was lost or left unread.'));
  for (const { title, tone, advice, items } of topics) {
    const body = () => make('div', advice && make('p.advice', advice), itemList(items, 3));
    section.append(fold(tone, title, body, tone !== 'plain'));
  }
  if (warnings.length === 0) return;
  const makeKind = (items) => {
    const title = make(
      'span',
      items[0].text,
      items.length > 1 && make('small', ` and ${figure(items.length - 1)} like it`),
    );
    return fold('inner', title, () => itemList(items, 10));
  };
  section.append(
    fold('plain', counted(warnings.flat().length, 'warning'), () => longList('div', warnings, makeKind, 10)),
  );
}

// The search

export function searchKey(text) {
  return text.normalize().toLowerCase();
}

/** Not a regular expression, which a mask of many stars could keep busy for minutes. */
export function fitsMask(text, mask) {
  let [inText, inMask, star, resume] = [0, 0, -1, 0];
  while (inText < text.length) {
    if (mask[inMask] === '*') {
      star = inMask++;
      resume = inText;
    } else if (mask[inMask] === '?' || mask[inMask] === text[inText]) {
      inMask++;
      inText++;
    } else if (star >= 0) {
      inMask = star + 1;
      inText = ++resume;
    } else return false;
  }
  while (mask[inMask] === '*') inMask++;
  return inMask === mask.length;
}

/** A word is part of a path or the start of a hash. A mask fits a whole name, or with a slash the end of a path. */
export function testFor(term) {
  if (term.startsWith('on:')) {
    const image = unquoted(term.slice('on:'.length));
    return (row) => row.images?.includes(image);
  }
  if (term.startsWith('is:')) return (row) => row.origin === searchKey(term.slice('is:'.length));
  const word = searchKey(term).replaceAll('"', '');
  const path = word.replaceAll('\\', '/');
  if (/^[\da-f]{8,}$/.test(word)) return (row) => row.sha256?.startsWith(word) || row.key.includes(word);
  if (!/[*?]/.test(word)) return (row) => row.key.includes(word) || row.key.includes(path);
  if (path.includes('/')) return (row) => fitsMask(`/${row.key}`, `*/${path}`);
  // As in DOS, "*.*" also fits a name without a dot.
  const masks = word.endsWith('.*') ? [word, word.slice(0, -2)] : [word];
  return (row) => masks.some((mask) => fitsMask(row.key.slice(row.key.lastIndexOf('/') + 1), mask));
}

export function unquoted(text) {
  return text.replace(/^"|"$/g, '').replaceAll('""', '"');
}

/** The search for the files on one image. */
export function imageTerm(path) {
  return `on:"${path.replaceAll('"', '""')}"`;
}

/** Quotes keep words together. */
export function matching(rows, query) {
  const tests = (query.match(/(?:"[^"]*"?|[^\s"])+/g) ?? []).map(testFor);
  return rows.filter((row) => tests.every((test) => test(row)));
}

export function searchFor(query) {
  byId('disk').close();
  byId('search').value = query;
  byId('file-state').value = '';
  byId('search').dispatchEvent(new Event('input'));
  byId('files').scrollIntoView();
}

// Files

export function fileItem({ path, images, size, time, attributes, sha256, state, note, link, origin, tone, meaning }) {
  const [folder, name] = splitPath(path);
  const where = `on ${images.slice(0, 3).join(', ')}${images.length > 3 ? ` and ${images.length - 3} more` : ''}`;
  return make(
    'li.file',
    make(
      'div',
      make('span.name', make('bdi.soft', folder), make('bdi', link ? makeLink(link, name) : name)),
      origin !== 'file' && make('small', searchLink(`is:${origin}`, origin)),
      Object.assign(make('small', where, attributes && ` · ${attributes}`), { title: images.join('\n') }),
      note && make('small.note', note),
    ),
    Object.assign(make('span.number', figure(size), ' B'), { title: sha256 ? `SHA-256 ${sha256}` : '' }),
    make('span.number', time),
    Object.assign(make(`span.badge.${tone}`, state), { title: meaning }),
  );
}

export function showFiles(files, states) {
  const [search, choice] = [byId('search'), byId('file-state')];
  choice.append(...Object.keys(states).map((state) => make('option', state)));
  const update = () => {
    const found = matching(files, search.value).filter(({ state }) => !choice.value || state === choice.value);
    const isAll = found.length === files.length;
    byId('file-count').textContent = (isAll ? '' : `${figure(found.length)} of `) + figure(files.length);
    const list = longList('ul', found, fileItem, isAll ? 6 : 50);
    byId('file-list').replaceChildren(found.length > 0 ? list : make('p.advice', 'No file fits.'));
  };
  const followAddress = () => {
    const query = new URLSearchParams(location.hash.slice(1)).get('q');
    if (query !== null) searchFor(query);
  };
  search.oninput = update;
  choice.onchange = update;
  // So that the way back from a file leads to the same search.
  search.onchange = () => history.replaceState(null, '', `#q=${encodeURIComponent(search.value)}`);
  window.onhashchange = followAddress;
  update();
  followAddress();
}

// Disks

/** A pixel for each sector and a column for each track. The style stretches it. */
export function drawSectors(canvas) {
  const { runs, sectorsPerTrack } = canvas.sectorMap;
  const total = runs.reduce((sum, [, sectors]) => sum + sectors, 0);
  const height = Math.max(1, sectorsPerTrack);
  Object.assign(canvas, { height, width: Math.ceil(total / height) });
  const context = canvas.getContext('2d');
  const colours = getComputedStyle(document.documentElement);
  let sector = 0;
  for (const [use, sectors] of runs) {
    context.fillStyle = colours.getPropertyValue(`--${use}`);
    for (const end = sector + sectors; sector < end;) {
      const row = sector % height;
      const length = Math.min(height - row, end - sector);
      context.fillRect(Math.floor(sector / height), row, 1, length);
      sector += length;
    }
  }
}

export function sectorPicture({ map, badSectors }) {
  if (!map) return make('span.blank', 'no sectors to show');
  const canvas = Object.assign(make('canvas'), { sectorMap: map, role: 'img' });
  canvas.ariaLabel = `The disk's sectors, of which ${figure(badSectors)} are bad`;
  drawSectors(canvas);
  return canvas;
}

export function diskBadge({ tone, state }) {
  return make(`span.badge.${tone}`, state.replaceAll('-', ' '));
}

export function placeInSet({ number, parity, layout }) {
  return number === null || layout === 'disk' ? null : `${parity ? 'parity disk' : 'disk'} ${number}`;
}

export function openDisk(disk) {
  const facts = {
    Label: disk.label,
    Size: disk.size && `${disk.size}K`,
    Serial: disk.serial,
    'OEM name': disk.oemName,
    Container: disk.container,
    Layout: disk.layout,
    Set: [disk.setName, disk.setId, placeInSet(disk)].filter(Boolean).join(', '),
    Faults: disk.faults.join('\n'),
    'Bad sectors': disk.badList,
    'Read again': disk.retry && make('code', disk.retry),
    'Same disk as': disk.duplicateOf,
    'Looks like': disk.alike.join('\n'),
    'SHA-256': disk.sha256,
  };
  const given = Object.entries(facts).filter(([, value]) => value);
  const close = Object.assign(make('button', 'Close'), { onclick: () => byId('disk').close() });
  byId('disk').replaceChildren(
    make('h2', make('bdi', disk.path), ' ', diskBadge(disk)),
    sectorPicture(disk),
    make('dl', ...given.flatMap(([name, value]) => [make('dt', name), make('dd', value)])),
    make('p.controls', close, disk.folder !== null && searchLink(imageTerm(disk.path), 'Show its files')),
  );
  byId('disk').showModal();
}

export function diskCard(disk) {
  const [folder, name] = splitPath(disk.path);
  const bad = disk.badSectors > 0 && counted(disk.badSectors, 'bad sector');
  const facts = [disk.size && `${disk.size}K`, bad || disk.label, placeInSet(disk), disk.duplicateOf && 'duplicate'];
  const card = make(
    'button.card',
    sectorPicture(disk),
    make('bdi.name', name),
    make('small.folder', make('bdi', folder)),
    make('span.facts', make('small', facts.filter(Boolean).join(' · ')), diskBadge(disk)),
  );
  return Object.assign(card, { onclick: () => openDisk(disk) });
}

export function showDisks(disks) {
  const order = ['bad', 'good', 'warn', 'plain'];
  const rows = disks
    .map((disk) => {
      const words = [disk.state.replaceAll('-', ' '), disk.label, disk.serial, disk.setName].join(' ');
      return { ...disk, key: searchKey(`${words}/${disk.path}`) };
    })
    .sort((one, other) => order.indexOf(one.tone) - order.indexOf(other.tone));
  const update = () => {
    const found = matching(rows, byId('disk-search').value);
    byId('disk-count').textContent =
      (found.length < rows.length ? `${figure(found.length)} of ` : '') + figure(rows.length);
    byId('disk-list').replaceChildren(longList('div.cards', found, diskCard, 24));
  };
  byId('disk-search').oninput = update;
  matchMedia('(prefers-color-scheme: dark)').onchange = () => document.querySelectorAll('canvas').forEach(drawSectors);
  update();
}

// Duplicates

export function showDuplicates(disks, files) {
  const copies = disks.filter((disk) => disk.duplicateOf !== null);
  const sameDisks = [...grouping(copies, (disk) => disk.duplicateOf)].map(([first, others]) => ({
    subject: first,
    text: `Also as ${others.map((disk) => disk.path).join(', ')}`,
  }));
  const hashed = files.filter((file) => file.sha256 !== null && file.size > 0);
  const sameFiles = [...grouping(hashed, (file) => file.sha256).values()]
    .filter((group) => group.length > 1)
    .sort((one, other) => other.length - one.length);
  const makeGroup = (group) => {
    const [{ path, size, sha256 }] = group;
    const link = searchLink(sha256, `${figure(group.length)} copies`);
    return make('li.item', pathLabel(path), make('span.soft', link, ` of ${counted(size, 'byte')}`));
  };

  const section = byId('duplicates');
  if (sameDisks.length + sameFiles.length === 0) section.append(make('p.soft', 'No disk or file is there twice.'));
  if (sameDisks.length > 0) {
    const title = `${counted(sameDisks.length, 'disk')} in more than one image`;
    section.append(fold('plain', title, () => itemList(sameDisks, 5), true));
  }
  if (sameFiles.length > 0) {
    const title = `${counted(sameFiles.length, 'file')} in more than one place`;
    section.append(fold('plain', title, () => longList('ul', sameFiles, makeGroup, 5), true));
  }
}
