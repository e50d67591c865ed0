const FRAME_MS = 80;
const clip = JSON.parse(document.getElementById("clip").textContent);
const player = document.getElementById("player");
const slider = document.getElementById("slider");
const button = document.getElementById("play");
let timer = null;

function label([number, x, y]) {
  const text = document.createElementNS(player.querySelector("svg").namespaceURI, "text");
  text.setAttribute("x", x);
  text.setAttribute("y", y);
  text.textContent = number;
  return text;
}

function show() {
  const still = clip[slider.valueAsNumber];
  Object.assign(player.querySelector("img"), { src: still.picture, alt: `Frame ${still.frame}` });
  player.querySelector(".walls").setAttribute("d", still.walls);
  player.querySelector(".vapour").setAttribute("d", still.vapour);
  player.querySelector("g").replaceChildren(...still.numbers.map(label));
  player.querySelector("figcaption").textContent = still.caption;
}

function advance() {
  slider.value = (slider.valueAsNumber + 1) % clip.length;
  show();
}

function play(isPlaying) {
  clearInterval(timer);
  timer = isPlaying ? setInterval(advance, FRAME_MS) : null;
  button.textContent = isPlaying ? "Pause" : "Play";
}

document.getElementById("outlines").addEventListener("change", (event) => {
  document.body.classList.toggle("plain", !event.target.checked);
});
if (clip.length) {
  button.addEventListener("click", () => play(timer === null));
  slider.addEventListener("input", () => {
    play(false);
    show();
  });
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}
