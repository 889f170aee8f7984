export { BarChart } from './bar-chart.js';
export { seriesColour, Swatch } from './frame.js';
export { formatNumber } from './scale.js';
export { XYChart } from './xy-chart.js';
