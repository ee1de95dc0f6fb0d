<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if label else 0 }}">
  <renderer-v2 type="graduatedSymbol" attr="{{ field }}" graduatedMethod="GraduatedColor">
    <ranges>
      {% for lower, upper, colour, text in classes %}
      <range lower="{{ lower }}" upper="{{ upper }}" symbol="{{ loop.index0 }}" label="{{ text }}" render="true"/>
      {% endfor %}
    </ranges>
    <symbols>
      {% for lower, upper, colour, text in classes %}
      <symbol type="{{ 'marker' if points is defined else 'fill' }}" name="{{ loop.index0 }}" alpha="{{ opacity }}">
        <layer class="{{ 'SimpleMarker' if points is defined else 'SimpleFill' }}" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="{{ colour }}"/>
            <Option name="outline_color" type="QString" value="#52606d"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if label %}
  {% include "labels.qml" %}

  {% endif %}
</qgis>
