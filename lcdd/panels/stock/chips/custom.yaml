# Any controller that speaks MIPI DCS. The user's config says the rest.
panel: {model: custom}
speed: 10MHz
formats: [rgb565, rgb666, rgb444]
keeps_window: false
