// Made-up films. In a real study, ask the engine under audit what it recommends to this respondent:
// a list that everybody rates says nothing about an engine.

const FIRST = ["Silent", "Paper", "Last", "Winter", "Hidden", "Golden", "Distant", "Broken"];
const SECOND = ["Harbour", "Orchard", "Signal", "Voyage", "Garden", "Empire", "Letter", "River"];
const STUDIOS = ["Northlight", "Kestrel Pictures", "Saltmarsh", "Two Lanterns", "Overland"];

export function recommendations(count) {
  const picked = new Set();
  while (picked.size < count) picked.add(Math.floor(Math.random() * FIRST.length * SECOND.length));
  return Array.from(picked, (number) => ({
    id: `film-${number}`,
    title: `The ${FIRST[number % FIRST.length]} ${SECOND[Math.floor(number / FIRST.length)]}`,
    studio: STUDIOS[number % STUDIOS.length],
  }));
}
