<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="{{ 'categorizedSymbol' if field else 'singleSymbol' }}" attr="{{ field }}" symbollevels="1">
    <categories>
      {% for value, mark in marks.items() %}
      <category value="{{ value }}" symbol="{{ loop.index0 }}" label="{{ mark.label }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for value, mark in marks.items() %}
      <symbol type="marker" name="{{ loop.index0 }}" alpha="1">
        <layer class="SimpleMarker" enabled="1" pass="{{ loop.index0 }}">
          <Option type="Map">
            <Option name="name" type="QString" value="{{ mark.shape }}"/>
            <Option name="color" type="QString" value="{{ mark.colour }}"/>
            <Option name="outline_color" type="QString" value="{{ mark.outline }}"/>
            <Option name="outline_width" type="QString" value="{{ mark.stroke }}"/>
            <Option name="size" type="QString" value="{{ mark.size }}"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
